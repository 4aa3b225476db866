/** A farm: what a configuration file describes, with its references resolved and its times in milliseconds. */
export interface FloodConfig {
  name?: string;
  farmers: Farmer[];
  /** How many farmers start together; 1 by default. */
  startCount?: number;
  /** The time between two such groups; 0 by default. */
  startDelay?: number;
  /** Makes every run draw the same numbers. */
  seed?: number;
  /** Variables that take one of these values at random, each time they are used. */
  substitutions?: Record<string, string[]>;
}

/** A simulated user. Each loop runs its profiles in order. */
export interface Farmer {
  name?: string;
  /** How many of it work side by side; 1 by default. */
  clones?: number;
  /** Loops; 1 by default. */
  count?: number;
  /** Starts new loops for this long, in place of `count`. */
  time?: number;
  profiles: Profile[];
}

/** What to request. A string is a GET of that URL. */
export interface UrlList {
  urls: (string | UrlSpec | Sequence)[];
  /** Put in front of every URL, as plain text. */
  baseUrl?: string;
  /** Connects here, and asks for absolute URLs. */
  proxyUrl?: string;
}

/** How to work through a list. Cookies, variables and connections last for one run of a profile. */
export interface Profile extends UrlList {
  name?: string;
  /** Passes over the list in one run; 1 by default. */
  count?: number;
  /** `round_robin` (the default), or a registered profile type. */
  type?: string;
  /** `generic` (the default) opens a connection for each request. */
  socket?: 'generic' | 'keepalive';
  /** `verify_200` (the default), which passes 2xx and 3xx, or a registered verifier. */
  verify?: string;
  /** `simple`, `easy`, `relative_times` or a registered report. There is none by default. */
  report?: string;
  /** `false` leaves out what the report prints at the end of each run. */
  reportStats?: boolean;
  /** `false` turns off cookies, captures and scripts. */
  postprocess?: boolean;
  /** `false` ends each run after its first request. */
  loop?: boolean;
}

/** Repeats its URLs for each value, with the variable `name` set to it. */
export interface Sequence {
  name: string;
  values: string[];
  urls: UrlList['urls'];
}

/** One request. In a template, `${name}` is a variable and `${=name}` sets one to a random number. */
export interface UrlSpec {
  url?: string;
  /** A template for the URL, in place of `url`. */
  requestTemplate?: string;
  method?: string;
  /** The body. GET and HEAD have none. */
  payload?: string | Uint8Array;
  payloadTemplate?: string;
  /** A template; `application/x-www-form-urlencoded` by default. */
  contentType?: string;
  /** Lines such as `Accept: text/html`, sent after the built-in headers. A value may hold variables. */
  extraHeaders?: string[];
  /** Lets an extra header take the place of the built-in one of that name. */
  replaceHeaders?: boolean;
  user?: string;
  password?: string;
  predelay?: number;
  /** The most by which `predelay` varies, either way. */
  predelayPrecision?: number;
  postdelay?: number;
  postdelayPrecision?: number;
  /** A template for a POSIX extended regular expression that the response, headers included, must match. */
  responseTemplate?: string;
  /** The variable that gets its first group. */
  responseName?: string;
  /** A program, by its path, and its arguments. It reads the response and must exit with 0. */
  responseScript?: string;
}
