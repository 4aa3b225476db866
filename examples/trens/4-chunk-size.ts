// Converts a text that need not fit in memory, 16 KB at a time. Give it a Shift JIS file, or it uses a sample.
import { createReadStream } from 'node:fs';
import { encode, open } from 'whitebeam/trens';

const chunkSize = 16 * 1024;
const [file] = process.argv.slice(2);
const source: AsyncIterable<Buffer> | Iterable<Buffer> = file ? createReadStream(file) : sample();

await using port = await open();
await port.setenc('shift-jis', 'utf-8');
let rest: Buffer = Buffer.alloc(0);
let written = 0;
for await (const piece of source) {
  // A piece may end mid-character. What is left of it goes in front of the next.
  const result = await port.convert(Buffer.concat([rest, piece]), { chunkSize });
  rest = result.status === 'more' ? result.rest : Buffer.alloc(0);
  written += result.output.length;
}
if (rest.length > 0) throw new Error('The text ends mid-character');
console.log(`${written} bytes of UTF-8`);

function* sample(): Iterable<Buffer> {
  const text = encode('少なくとも1つの'.repeat(10_000), 'shift-jis');
  for (let at = 0; at < text.length; at += 65_536) yield text.subarray(at, at + 65_536);
}
