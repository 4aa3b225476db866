/** When each request is due. It is always reckoned from a fixed point, so that no delay adds to the next. */
export class Schedule {
  #speed: number;
  /** The moment at which the replay was at `#offset` in the log. */
  #moment: number;
  #offset = 0;

  constructor(start: number, speed: number) {
    this.#moment = start;
    this.#speed = speed;
  }

  /** At full speed nothing is ever early or late. */
  get isFlatOut(): boolean {
    return this.#speed === Infinity;
  }

  dueAt(offset: number): number {
    return this.#moment + (offset - this.#offset) / this.#speed;
  }

  /** Goes on at another speed from where the replay is: at `now`, or at the `next` request if that is overdue. */
  changeSpeed(speed: number, now: number, next: number): void {
    if (speed === this.#speed) return;
    const due = this.isFlatOut ? now : this.dueAt(next);
    this.#offset = due <= now ? next : this.#offset + (now - this.#moment) * this.#speed;
    this.#moment = Math.min(now, due);
    this.#speed = speed;
  }
}
