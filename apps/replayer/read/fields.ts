import { type Rule, rules } from '../../../index.js';

/**
 * Which column of a table, or which field of a JSON line, holds each part of a request. A field inside another is named
 * with dots, as in `request.uri`. What is not named here is found by its usual names. The columns of a table with no
 * header row are named by their numbers, from `'1'`.
 */
export interface FieldMap {
  time?: string;
  /** The day, where `time` has only the time of day. */
  date?: string;
  /** A whole URL, a path, or a request line such as `GET /a HTTP/1.1`. */
  url?: string;
  query?: string;
  method?: string;
  scheme?: string;
  host?: string;
  status?: string;
  body?: string;
  bodyBase64?: string;
  /** An object, a list of pairs, or text with one header to a line. */
  headers?: string;
  contentType?: string;
  userAgent?: string;
  referer?: string;
}

export type Part = keyof FieldMap;

/** The usual names of each part, in lower case and without punctuation. An earlier one wins. */
export const USUAL_NAMES: Readonly<Record<Part, readonly string[]>> = {
  time: words(`startutc requestcreationtime timestamp datetime time ts date timelocal timeiso8601 starteddatetime
    starttime startlocal startedat edgestarttimestamp msec eventtime timegenerated createdat requesttime timestampms timems`),
  date: words('date datelocal'),
  url: words(`url requesturl requesturi uri path requestpath target requrl originalurl httprequestrequesturl httpurl
    urlfull urloriginal urlpath httptarget httppath clientrequesturi csuri csuristem csuripath requestline request`),
  query: words('query querystring args urlquery requestquery csuriquery'),
  method: words(`method httpmethod requestmethod verb requestverb httpverb reqmethod httprequestmethod
    httprequestrequestmethod clientrequestmethod csmethod`),
  scheme: words('scheme requestscheme urlscheme clientrequestscheme csurischeme csprotocol'),
  host: words(`httphost requestaddr requesthost authority clientrequesthost xhostheader cshost reqhost reqhostname
    urldomain vhost host hostname`),
  status: words(`status statuscode httpstatus responsecode downstreamstatus elbstatuscode responsestatus resstatuscode
    responsestatuscode httpstatuscode httpresponsestatuscode httprequeststatus edgeresponsestatus scstatus cstatus
    response`),
  body: words('body requestbody payload postdata reqbody cspostbody'),
  bodyBase64: words('bodybase64'),
  headers: words('headers requestheaders reqheaders'),
  contentType: words('contenttype requestcontenttype httpcontenttype cscontenttype'),
  userAgent: words(`useragent httpuseragent requestuseragent httprequestuseragent useragentoriginal
    clientrequestuseragent csuseragent agent`),
  referer: words(`referer referrer httpreferer httpreferrer requestreferer httprequestreferer httprequestreferrer
    clientrequestreferer csreferer csreferrer`),
};

export const PARTS = Object.keys(USUAL_NAMES) as Part[];

export const fieldsRule: Rule = {
  expected: `an object that gives a field's name for any of ${PARTS.join(', ')}`,
  test: (map) =>
    rules.object.test(map) &&
    Object.entries(map as object).every(([part, name]) => PARTS.includes(part as Part) && rules.text.test(name)),
};

/** A name as `USUAL_NAMES` would have it. */
export function simplify(name: string): string {
  return name.toLowerCase().replace(/\((utc|gmt)\)|[^\p{L}\d]/gu, '');
}

function words(text: string): string[] {
  return text.split(/\s+/);
}
