// What each mode makes of text that ASCII cannot hold. The last character is for private use, and has no spelling.
import { ConversionError, open } from 'whitebeam/trens';

await using port = await open();
for (const mode of ['strict', 'ignore', 'translit', 'both'] as const) {
  await port.setenc('utf-8', 'ascii', mode);
  try {
    const { output } = await port.convert('café 5€\ue000');
    console.log(`${mode}: ${output.toString()}`);
  } catch (error) {
    if (!(error instanceof ConversionError)) throw error;
    console.log(`${mode}: ${error.output.toString()}, then ${error.code} at ${error.offset}`);
  }
}
