/** A stand-in for ffmpeg, which saves an HTTP stream as it comes: `node recorder.js URL FILE MILLISECONDS`. */
import { open } from 'node:fs/promises';

const [url = '', output = '', duration] = process.argv.slice(2);

try {
  const response = await fetch(url);
  if (!response.ok || response.body === null) throw new Error(`the server answered ${response.status}`);
  console.error(`Recording ${response.headers.get('content-type')}`);
  const file = await open(output, 'w');
  const end = performance.now() + Number(duration);
  for await (const chunk of response.body) {
    await file.appendFile(chunk as Uint8Array);
    if (performance.now() >= end) break;
  }
  await file.close();
} catch (error) {
  const { message, cause } = error as Error;
  console.error(`Cannot record ${url}: ${cause instanceof Error ? cause.message : message}`);
  process.exitCode = 1;
}
