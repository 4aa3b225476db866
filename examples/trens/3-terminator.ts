// One NUL does not end a string in UCS-2 or UCS-4. With `eol` there are four, which is enough for any encoding.
import { open } from 'whitebeam/trens';

await using port = await open();
await port.setenc('utf-8', 'ucs-2');
for (const eol of [false, true]) {
  const { output } = await port.convert('Hi', { eol });
  console.log(`eol ${eol}: ${output.toString('hex')}`);
}
