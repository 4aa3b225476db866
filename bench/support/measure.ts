/** Operations a second of `work(count)`, after a warm-up of a tenth as many. */
export async function rate(count: number, work: (count: number) => unknown): Promise<number> {
  await work(Math.ceil(count / 10));
  return count / (await seconds(() => work(count)));
}

/** How long `work` takes. */
export async function seconds(work: () => unknown): Promise<number> {
  const start = performance.now();
  await work();
  return (performance.now() - start) / 1000;
}

/** The bytes that stay in use for each of `count` things from `make`, with what it returns kept alive. */
export async function bytesEach(count: number, make: (index: number) => unknown): Promise<number> {
  const kept = new Array<unknown>(count).fill(undefined);
  const before = await liveBytes();
  for (let index = 0; index < count; index++) kept[index] = await make(index);
  return ((await liveBytes()) - before) / kept.length;
}

/** The most memory that this process has held, in MB. */
export function peakMegabytes(): number {
  return (process.resourceUsage().maxRSS * 1024) / 1e6;
}

export function median(values: readonly number[]): number {
  const sorted = values.toSorted((a, b) => a - b);
  const middle = (sorted.length - 1) / 2;
  return (sorted[Math.floor(middle)]! + sorted[Math.ceil(middle)]!) / 2;
}

/** The bytes in use after a full collection. */
export async function liveBytes(): Promise<number> {
  if (!globalThis.gc) throw new Error('measuring memory needs node --expose-gc');
  await new Promise((resolve) => setImmediate(resolve));
  globalThis.gc();
  const { heapUsed, external } = process.memoryUsage();
  return heapUsed + external;
}
