import { expect, test } from 'vitest';
import { withoutSecrets } from '#dist/apps/replayer/logger/secrets.js';

function clean(type, text) {
  const request = { type: 'http', url: '/', headers: [['Content-Type', type]], body: Buffer.from(text) };
  return String(withoutSecrets(request, new Set()).body);
}

const bodies = (name) => [
  ['application/x-www-form-urlencoded', `a=1&${encodeURIComponent(name)}=hunter2&b=2`],
  ['application/json', `{"a":[{"${name}":"hunter2"}],"b":2}`],
  ['multipart/form-data; boundary=B', `--B\r\nContent-Disposition: form-data; name="${name}"\r\n\r\nhunter2\r\n--B--`],
];

test.each(
  `password_confirmation password2 user[password][first] confirmPassword ctl00$Main$txtPwd j_password new_pass
   authenticity_token csrfmiddlewaretoken __RequestVerificationToken client_secret cardNumber cvv otp`.split(/\s+/),
)('%s is redacted, and the rest of the body is kept', (name) => {
  for (const [type, text] of bodies(name)) expect(clean(type, text)).toBe(text.replace('hunter2', 'REDACTED'));
});

test.each(['boarding_pass', 'passenger', 'next_page_token', 'secretary', 'hotpot', 'author'])('%s is kept', (name) => {
  for (const [type, text] of bodies(name)) expect(clean(type, text)).toBe(text);
});

test.each([
  ['application/json', '{"pin":1234,"n":5}', '{"pin":"REDACTED","n":5}'],
  ['application/json', '{"secret":{"a":["x"]},"b":"y"}', '{"secret":{"a":["REDACTED"]},"b":"y"}'],
  ['text/plain', '{"password":"a\\"b', '{"password":"REDACTED"'],
  ['text/xml', '<a><w:Password t="1">x</w:Password></a>', '<a><w:Password t="1">REDACTED</w:Password></a>'],
])('%s %s becomes %s', (type, text, expected) => expect(clean(type, text)).toBe(expected));
