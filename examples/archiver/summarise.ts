// The archiver's helper program. For each line, a page as a JSON string, it prints a line with its title and length.
import { createInterface } from 'node:readline';

for await (const line of createInterface({ input: process.stdin })) {
  const page = JSON.parse(line) as string;
  const title = /<title>([^<]*)/i.exec(page)?.[1] ?? '';
  console.log(JSON.stringify({ title, words: page.replaceAll(/<[^<>]*>/g, ' ').match(/\S+/g)?.length ?? 0 }));
}
