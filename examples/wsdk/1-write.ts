// Writing a WARC file: node 1-write.js [FILE]
import { Readable } from 'node:stream';
import { InvalidRecordError, WARCHeader, WARCRecord, write } from 'whitebeam/wsdk';

// The file is created if need be, and only ever appended to. Its name asks for gzip.
await using writer = await write(process.argv[2] ?? 'tutorial.warc.gz', { warcinfo: { description: 'A tutorial' } });

// A record is a header and a block. `defaults` supplies the record id, the date and the content type.
const header = new WARCHeader({ 'WARC-Type': 'resource', 'WARC-Target-URI': 'urn:example:hello' }, { defaults: true });
await writer.write(new WARCRecord(header, 'helloworld'));

// Or describe it. The writer works out the length and the digests.
const page = await writer.write({
  type: 'response',
  targetUri: 'http://example.test/',
  http: { status: 200, headers: { 'Content-Type': 'text/html; charset=iso-8859-1' } },
  payload: Buffer.from('<p>café</p>', 'latin1'),
});
console.log(`The page is at offset ${page.offset}`);

// A body of any size may be a stream.
const payload = Readable.from(['first line\n', 'second line\n']);
await writer.write({ type: 'resource', targetUri: 'urn:example:log', contentType: 'text/plain', payload });

try {
  await writer.write({ type: 'response', payload: 'of what?' });
} catch (error) {
  if (!(error instanceof InvalidRecordError)) throw error;
  console.log(error.message);
}
