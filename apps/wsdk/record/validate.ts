import { caution, fault, type Problem, quote } from '../errors.js';
import { unbracket, type WARCHeader } from './header.js';

const TYPES = ['warcinfo', 'response', 'resource', 'request', 'metadata', 'revisit', 'conversion', 'continuation'];

/** A letter for each of `TYPES`: Mandatory, optional or forbidden (X). */
const PRESENCE = Object.entries({
  'WARC-Target-URI': 'XMMMoMMM',
  'WARC-Concurrent-To': 'XoooooXX',
  'WARC-IP-Address': 'XoooooXX',
  'WARC-Refers-To': 'XXXXoooX',
  'WARC-Refers-To-Target-URI': 'XXXXXoXX',
  'WARC-Refers-To-Date': 'XXXXXoXX',
  'WARC-Payload-Digest': 'XoooXooo',
  'WARC-Identified-Payload-Type': 'XoooXooo',
  'WARC-Warcinfo-ID': 'Xooooooo',
  'WARC-Filename': 'oXXXXXXX',
  'WARC-Profile': 'oooooMoo',
  'WARC-Segment-Number': 'oooooooM',
  'WARC-Segment-Origin-ID': 'XXXXXXXM',
  'WARC-Segment-Total-Length': 'XXXXXXXo',
});

const ALWAYS = ['WARC-Type', 'WARC-Record-ID', 'WARC-Date'];
const STANDARD = new Map(
  [
    ...ALWAYS,
    ...PRESENCE.map(([name]) => name),
    'Content-Length',
    'Content-Type',
    'WARC-Block-Digest',
    'WARC-Truncated',
  ].map((name) => [name.toLowerCase(), name]),
);

type Form = [expected: string, test: (value: string, version: string) => boolean];

const ID: Form = ['a URI in angle brackets', (value) => /^<[a-z][a-z\d+.-]*:[^\s<>]+>$/i.test(value)];
const URI: Form = ['a URI with no spaces', (value) => /^[a-z][a-z\d+.-]*:[^ \p{Cc}]*$/iu.test(unbracket(value))];
const DATE: Form = ['a UTC date such as 2024-01-31T12:00:00Z (to the second before WARC 1.1)', isDate];
const NUMBER: Form = ['a whole number', (value) => /^\d+$/.test(value)];

const FORMS = new Map<string, Form>([
  ['warc-type', ['one word', (value) => /^[\w.+-]+$/.test(value)]],
  ['warc-record-id', ID],
  ['warc-concurrent-to', ID],
  ['warc-refers-to', ID],
  ['warc-warcinfo-id', ID],
  ['warc-segment-origin-id', ID],
  ['warc-target-uri', URI],
  ['warc-refers-to-target-uri', URI],
  ['warc-profile', URI],
  ['warc-date', DATE],
  ['warc-refers-to-date', DATE],
  ['content-length', NUMBER],
  ['warc-segment-number', NUMBER],
  ['warc-segment-total-length', NUMBER],
]);

/** What the WARC standard has against a header. Content-Length is left to the reader and the writer. */
export function validateHeader(headers: WARCHeader, version: string, blockSize = 0): Problem[] {
  return [
    ...headers.syntaxProblems(),
    ...presenceProblems(headers),
    ...formProblems(headers, version),
    ...typeProblems(headers, blockSize),
    ...headers.namesNotInUtf8().map((name) => caution('not_utf8', `${name} is not UTF-8`)),
  ];
}

export function isDate(value: string, version: string): boolean {
  const form =
    version === '1.1'
      ? /^\d{4}(-\d\d(-\d\d(T\d\d:\d\d(:\d\d(\.\d{1,9})?)?Z)?)?)?$/
      : /^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\dZ$/;
  const time = form.test(value) ? Date.parse(value) : NaN;
  // Date.parse takes 30 February for a day in March.
  return !Number.isNaN(time) && new Date(time).toISOString().startsWith(value.slice(0, 13));
}

function presenceProblems(headers: WARCHeader): Problem[] {
  const { type = '' } = headers;
  const problems = ALWAYS.filter((name) => !headers.has(name)).map((name) =>
    fault('missing_field', `every record needs ${name}`),
  );
  const column = TYPES.indexOf(type);
  for (const [name, row] of PRESENCE) {
    if (row[column] === 'M' && !headers.has(name))
      problems.push(fault('missing_field', `a ${type} record needs ${name}`));
    if (row[column] === 'X' && headers.has(name)) {
      problems.push(fault('forbidden_field', `a ${type} record may not have ${name}`));
    }
  }
  return problems;
}

function formProblems(headers: WARCHeader, version: string): Problem[] {
  const problems: Problem[] = [];
  const seen = new Set<string>();
  for (const [spelled, value] of headers) {
    const key = spelled.toLowerCase();
    const name = STANDARD.get(key);
    if (name === undefined) continue;
    if (seen.has(key) && key !== 'warc-concurrent-to') problems.push(fault('repeated_field', `${name} is repeated`));
    seen.add(key);
    const form = FORMS.get(key);
    if (form && !form[1](value, version)) {
      problems.push(fault('bad_field', `${name}: expected ${form[0]}, found ${quote(value)}`));
    }
  }
  return problems;
}

function typeProblems(headers: WARCHeader, blockSize: number): Problem[] {
  const problems: Problem[] = [];
  const { type } = headers;
  const truncated = headers.get('warc-truncated');
  const segment = Number(headers.get('warc-segment-number'));
  if (type === 'continuation' ? segment < 2 : segment === 0 || segment > 1) {
    problems.push(fault('bad_field', 'WARC-Segment-Number is 1 on a first segment, and 2 or more on a continuation'));
  }
  if (truncated !== undefined && !['length', 'time', 'disconnect', 'unspecified'].includes(truncated)) {
    problems.push(caution('bad_field', `WARC-Truncated has the unknown reason ${quote(truncated)}`));
  }
  if (blockSize > 0 && type !== 'continuation' && !headers.has('content-type')) {
    problems.push(caution('missing_field', 'a block that is not empty should have a Content-Type'));
  }
  if (type === 'revisit' && unbracket(headers.get('warc-profile', '')).endsWith('/identical-payload-digest')) {
    if (!headers.has('warc-payload-digest')) {
      problems.push(fault('missing_field', 'an identical-payload-digest revisit needs WARC-Payload-Digest'));
    }
    if (blockSize > 0 && truncated !== 'length') {
      problems.push(
        caution('missing_field', 'a revisit that keeps part of its block should have WARC-Truncated: length'),
      );
    }
  }
  return problems;
}
