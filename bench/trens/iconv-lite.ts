// iconv-lite.js FROM TO FILE: iconv-lite's own streams, with their defaults.
import { createReadStream } from 'node:fs';
import { pipeline } from 'node:stream/promises';
import iconv from 'iconv-lite';

const [from, to, file] = process.argv.slice(2) as [string, string, string];
await pipeline(createReadStream(file), iconv.decodeStream(from), iconv.encodeStream(to), process.stdout);
