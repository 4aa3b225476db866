const SECRET_HEADER =
  /auth(?!or$)|cookie|token|secret|passw|session|credential|signature|[cx]srf|jwt|(api|access|private|subscription)-?key/i;

/** Secret wherever they are in a name, once its punctuation is gone. */
const STEMS =
  /passw(?:or)?[dt]|passphrase|passcode|secret(?!ar)|(?:api|access|private|subscription)key|[cx]srf|(?:card|cc)num|creditcard|securitycode|codeverifier|clientassertion|samlresponse|sess(?:ion)?id|(?:mfa|2fa|twofactor|recovery|backup|verification)code/;
/** Secret as a word of a name, but not inside one: `otp`, and not `hotpot`. */
const WORDS = /^(?:pwd|t?otp|cv[vc]|jwt|ssn|credentials?|signature|authorization)$/;
/** Secret only with nothing but qualifiers beside them: `new_pass`, and not `boarding_pass`. */
const SHORT_WORDS = /^(?:pass|pw|pin)$/;
const QUALIFIERS =
  /^(?:user|login|admin|account|card|new|old|current|confirm(?:ation)?|repeat|re|retype|verify|again|txt|input|my)$/;
/** These say where a listing goes on, and a replay needs them. */
const PAGING = /(?:page|paging|pagination|next|prev(?:ious)?|continuation|cursor|sync)token$/;
const MAX_NAME = 256;

export function isSecretHeader(name: string): boolean {
  return SECRET_HEADER.test(name);
}

/**
 * Whether a parameter or field is named like a secret, in the spelling of any framework: `password_confirmation`,
 * `user[password][first]`, `confirmPassword`, `ctl00$Main$txtPwd`, `authenticity_token`.
 */
export function isSecretName(name: string): boolean {
  const levels = name.slice(-MAX_NAME).split(/[[\].$:]+/);
  return levels.some(isSecretLevel) || STEMS.test(levels.join('').toLowerCase());
}

function isSecretLevel(level: string): boolean {
  const words =
    level
      .replace(/([a-z])(?=[A-Z])/g, '$1 ')
      .toLowerCase()
      .match(/[a-z]+/g) ?? [];
  const joined = level.toLowerCase().replace(/[^a-z\d]/g, '');
  if (STEMS.test(joined) || words.some((word) => WORDS.test(word))) return true;
  if (/token\d*$/.test(joined)) return !PAGING.test(joined);
  const rest = words.filter((word) => !QUALIFIERS.test(word));
  return rest.length === 1 && SHORT_WORDS.test(rest[0]!);
}
