/** A response to store. */
export interface Page {
  url: string;
  body: Buffer;
}

export const HTTP_HEADERS = {
  Server: 'nginx',
  Date: 'Mon, 01 Jan 2024 00:00:00 GMT',
  'Content-Type': 'text/html; charset=utf-8',
  'Cache-Control': 'max-age=600',
};

/** Seeded pages of 1 to 64 kB, evenly spread on a log scale, of markup that gzip shrinks about as it does the web's. */
export function* pages(totalBytes: number): Generator<Page> {
  let seed = 1986;
  const random = (): number => (seed = (seed * 48_271) % 2_147_483_647) / 2_147_483_647;
  const words = Array.from({ length: 5000 }, () => Math.floor(36 ** (2 + random() * 7)).toString(36));
  const word = (): string => words[Math.floor(words.length ** random()) - 1]!;
  const line = (): string =>
    `<li class="item"><a href="/${word()}/${word()}.html">${Array.from({ length: 6 }, word).join(' ')}</a></li>\n`;
  const text = Buffer.from(Array.from({ length: 40_000 }, line).join(''));

  for (let size = 0, count = 0; size < totalBytes; count++) {
    const length = Math.floor(1000 * 64 ** random());
    const start = Math.floor(random() * (text.length - length));
    size += length;
    yield {
      url: `https://www.site${count % 97}.test/${word()}/${count}?page=${count % 7}`,
      body: text.subarray(start, start + length),
    };
  }
}
