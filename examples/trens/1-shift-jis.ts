// Converts Shift JIS to UTF-8 through a port. Give it a file, or it uses a sample.
import { readFile } from 'node:fs/promises';
import { encode, open } from 'whitebeam/trens';

const [file] = process.argv.slice(2);
console.log(await toUtf8(file ? await readFile(file) : encode('少なくとも1つの', 'shift-jis')));

async function toUtf8(input: Buffer): Promise<string> {
  const port = await open();
  try {
    await port.setenc('shift-jis', 'utf-8');
    const result = await port.convert(input);
    if (result.status === 'more') throw new Error(`The text ends mid-character, in ${result.rest.toString('hex')}`);
    return result.output.toString();
  } finally {
    await port.close();
  }
}
