export interface ProgressOptions {
  label: string;
  /** Without it there is a count and no bar. */
  total?: number;
  /** stderr by default. */
  stream?: { isTTY?: boolean; columns?: number; write(text: string): unknown };
}

export interface Progress extends Disposable {
  /** Cheap enough for every chunk: it draws at most ten times a second. */
  update(done: number, detail?: string): void;
  /** Takes the bar off the screen until the next update. Call it before printing, and at the end. */
  clear(): void;
}

const INTERVAL = 100;
const BAR_WIDTH = 24;
const ERASE_LINE = '\r\x1b[K';

/** A one-line progress bar, drawn on a terminal only. Work that ends within a tenth of a second shows none. */
export function createProgress({ label, total, stream = process.stderr }: ProgressOptions): Progress {
  const isEnabled = stream.isTTY === true && process.env.TERM !== 'dumb';
  let drawnAt = performance.now();
  let isShown = false;

  const update = (done: number, detail = ''): void => {
    if (!isEnabled || performance.now() - drawnAt < INTERVAL) return;
    drawnAt = performance.now();
    isShown = true;
    const line = `${label} ${total ? bar(done / total) : done.toLocaleString('en')} ${detail}`;
    // A line that wraps or holds a control character could not be erased.
    const oneLine = line.replace(/\p{Cc}/gu, ' ').slice(0, (stream.columns || 80) - 1);
    stream.write(ERASE_LINE + oneLine.trimEnd());
  };
  const clear = (): void => {
    if (isShown) stream.write(ERASE_LINE);
    isShown = false;
  };
  return { update, clear, [Symbol.dispose]: clear };
}

function bar(fraction: number): string {
  const share = Math.min(1, Math.max(0, fraction));
  return `[${'#'.repeat(Math.floor(share * BAR_WIDTH)).padEnd(BAR_WIDTH, '-')}] ${Math.floor(share * 100)}%`;
}
