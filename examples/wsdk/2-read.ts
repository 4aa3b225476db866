// Reading a WARC or ARC file, such as the one that 1-write.js makes: node 2-read.js [FILE]
import { check, read } from 'whitebeam/wsdk';

const path = process.argv[2] ?? 'tutorial.warc.gz';
let firstResponse: number | undefined;

for await (const record of read(path)) {
  const problems = await check(record);
  console.log(`${record.type} ${record.targetUri ?? '-'}: ${record.contentLength} bytes, ${problems.length} problems`);
  if (record.type === 'response') firstResponse ??= record.offset;
}

// An offset leads straight back to its record.
if (firstResponse !== undefined) {
  await using reader = read(path, firstResponse);
  const record = (await reader.read())!;
  const http = await record.http();
  console.log(`${http?.status} ${await record.text()}`);
}
