/** Output that may wait to be written before farmers wait for it. */
const MAX_BACKLOG = 4 * 2 ** 20;

/** The report lines of one worker, on their way to the manager. */
export class OutputBuffer {
  #text = '';
  /** What has been printed, and not yet written by the manager. */
  #backlog = 0;
  readonly #waiting: (() => void)[] = [];

  get isBackedUp(): boolean {
    return this.#backlog > MAX_BACKLOG;
  }

  write(text: string): void {
    this.#text += text;
    this.#backlog += text.length;
  }

  take(): string {
    const text = this.#text;
    this.#text = '';
    return text;
  }

  /** Calls `resume` once the output has caught up. */
  whenDrained(resume: () => void): void {
    this.#waiting.push(resume);
  }

  noteWritten(length: number): void {
    this.#backlog -= length;
    if (!this.isBackedUp) for (const resume of this.#waiting.splice(0)) resume();
  }
}
