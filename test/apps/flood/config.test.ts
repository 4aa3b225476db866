import { join } from 'node:path';
import { expect, test } from 'vitest';
import { parseConfig, readConfig, runFlood } from 'whitebeam/flood';
import { encode } from 'whitebeam/trens';
import { tempDir } from '../../support/index.js';
import { document } from './helpers.js';

const URL = '<url>http://127.0.0.1:1/é</url>';
const clean = document(URL);
const declared = (encoding) => `<?xml version="1.0" encoding="${encoding}"?>\n${clean}`;
const withDoctype = (subset, list) => `<!DOCTYPE flood [${subset}]>${document(list)}`;

test.each(
  Object.entries({
    'a BOM': Buffer.from(`\ufeff${clean}`),
    'UTF-16LE': Buffer.from(`\ufeff${declared('UTF-8')}`, 'utf16le'),
    'UTF-16BE with no BOM': encode(clean, 'UTF-16BE'),
    'a declared encoding': encode(declared('iso-8859-2'), 'iso-8859-2'),
    'a stale declaration': Buffer.from(declared('UTF-16')),
    CRLF: clean.replaceAll('\n', '\r\n'),
    capitals: clean.replace(/<\/?\w+|configversion|round_robin|simple|verify_200/g, (word) => word.toUpperCase()),
    padding: clean.replace(/>([^<\n]+)</g, '>\n\t $1 \n<'),
    entities: withDoctype(
      '<!ENTITY h "127.0.0.1"><!ENTITY e ""><!ENTITY u "http://&h;:1">',
      '<url>&u;&e;/&#233;</url>',
    ),
    CDATA: document('<url><![CDATA[http://127.0.0.1:1/é]]></url>'),
  }),
)('reads a file with %s like a clean one', (_, input) => {
  expect(parseConfig(input, { onWarning: expect.unreachable })).toEqual(parseConfig(clean));
});

const laughs = Array.from({ length: 7 }, (_, n) => `<!ENTITY e${n + 1} "${`&e${n};`.repeat(20)}">`).join('');
const sequence = (inner) => `<sequence sequencename="n" sequencelist="${'1,'.repeat(99)}">${inner}</sequence>`;
const url = (attributes) => document(`<url ${attributes}>http://127.0.0.1:1/</url>`);

test.each(
  [
    ['', '1:1: expected a <flood> element'],
    [document('<url>x</urll>'), '3:13: malformed XML: expected </url>'],
    [document('<url>?a&b=c</url>'), /3:\d+: malformed XML: .*&amp;/],
    [`${clean}<flood/>`, '9:9: malformed XML: a second root'],
    [url('user="a" USER="b"'), '3:15: malformed XML: the attribute user is given twice'],
    [url('predelay="0.5"'), '3:6: predelay must be a whole number of seconds'],
    [url('user="a"'), '3:6: a user needs a password'],
    [url('method="G T"'), '3:6: "G T" is not an HTTP method'],
    [url('extraheader="A: b&#10;c"'), '3:6: the A header holds a control character'],
    [url('responsetemplate="(a"'), /3:6: .*"\(" is not closed/],
    [url('responsescript="/no/such"'), /3:6: cannot run .*no such file/],
    [url('payloadfile="/no/such"'), '3:6: cannot read the payloadfile'],
    [url('requesttemplate="ftp://${x}"'), '3:6: expected a URL that starts with http'],
    [document('<url>http://me:secret@127.0.0.1/</url>'), '3:1: a URL may not hold credentials'],
    [document('<url>http://me:sec/ret@127.0.0.1/</url>'), 'port in "http://127.0.0.1/"'],
    [document(''), '2:1: a list needs at least one url'],
    [clean.replace('<useprofile>P', '<useprofile>p'), '7:25: no profile is named "p". Did you mean "P"?'],
    [document(URL, { profile: '<report>eazy</report>' }), /5:\d+: unknown report "eazy".*Did you mean "easy"/],
    [document(URL, { profile: '<create_req>generic_create_req</create_req>' }), 'round_robin_create_req'],
    [document(URL, { use: 'count="-1"', more: '<seed>x</seed>' }), /count must be.*\n.*seed must be/],
    [document(URL, { use: 'count="100001"' }), 'at most 100000 farmers'],
    [document(sequence(sequence(sequence(URL)))), 'at most 100000 requests'],
    ['<a>'.repeat(40), 'nest more than 32 deep'],
    [withDoctype('<!ENTITY x SYSTEM "file:///no/such">', '<url>&x;</url>'), 'never fetched'],
    [withDoctype(`<!ENTITY e0 "ha">${laughs}`, '<url>&e7;</url>'), 'expand to more than'],
    [withDoctype('<!ENTITY x "&x;">', '<url user="&x;"/>'), 'entities nest'],
    [Buffer.from(clean, 'latin1'), '3:25: this is not UTF-8 text'],
    [Buffer.from(declared('klingon')), '"klingon" is unknown'],
    [' '.repeat(2 ** 24 + 1), 'at most 16 MiB'],
  ].map(([input, message]) => [message, input]),
)('refuses a file, saying %s', (message, input) => {
  expect(() => parseConfig(input)).toThrow(message);
  expect(() => parseConfig(input)).toThrow(expect.objectContaining({ code: 'bad_config' }));
});

test('warns of unknown names, and suggests the near one', () => {
  const warnings = [];
  const list = '<url contenttype="a" requesttemplate="http://127.0.0.1:1/${=id}${idd}"/><ulr/><baseur/>';
  parseConfig(document(list), {
    onWarning: ({ line, column, message }) => warnings.push(`${line}:${column} ${message}`),
  });
  expect(warnings).toEqual([
    '3:1 nothing sets ${idd}, so it is sent as it is. Did you mean "id"?',
    '3:6 unknown attribute "contenttype" of <url> is ignored. Did you mean "content-type"?',
    expect.stringContaining('unknown element <ulr>'),
    '3:79 unknown element <baseur> in <urllist> is ignored. Did you mean "baseurl"?',
  ]);
});

test('runs a lone farm of any name, else Bingo or the one asked for', () => {
  const two = document(URL, { more: '<farm><name>Other</name><usefarmer>Joe</usefarmer></farm>' });
  expect(parseConfig(clean.replace('Bingo', 'Mine')).name).toBe('Mine');
  expect([parseConfig(two).name, parseConfig(two, { farm: 'Other' }).name]).toEqual(['Bingo', 'Other']);
  expect(() => parseConfig(two.replace('Bingo', 'Mine'))).toThrow('no farm is named "Bingo"');
});

test('reads the files that it names', async () => {
  const more =
    '<subst_list><subst_entry><subst_var>w</subst_var><subst_file>words</subst_file></subst_entry></subst_list>';
  const xml = document('<url method="PUT" payloadfile="body">http://127.0.0.1:1/</url>', { more });
  const config = await readConfig(join(tempDir({ 'a.xml': xml, words: '\ufeffa\r\n\r\nb', body: 'x\0y' }), 'a.xml'));
  expect(config.substitutions).toEqual({ w: ['a', 'b'] });
  expect(config.farmers[0].profiles[0].urls[0].payload.toString()).toBe('x\0y');
});

test.each([{ urls: ['nonsense'] }, { urls: [{ uri: 'x' }] }, { urls: ['http://127.0.0.1:1/'], report: 'nope' }])(
  'refuses the profile %j in code',
  (profile) => expect(runFlood({ farmers: [{ profiles: [profile] }] })).rejects.toMatchObject({ code: 'badarg' }),
);
