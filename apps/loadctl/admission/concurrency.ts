/** The least time over which latency and throughput are measured. */
const WINDOW = 200;
/** So many rises of latency in a row are a queue that grows. A dependency that has merely slowed down gives one. */
const RISES = 3;
/** Fewer at once than this are never an overload, and a limit never goes below half of it. */
const LEAST_CROWD = 16;

/**
 * Finds how much work may be in progress at once. There is no limit until latency and the work in progress climb
 * together. From then on it is Little's law: the throughput times the latency that is acceptable.
 */
export class ConcurrencyLimit {
  limit = Infinity;
  /** The mean latency of the latest window. */
  latency = 0;
  #window: { began: number; count: number; total: number; refused: boolean } | undefined;
  /** The latency when nothing queues. */
  #base = Infinity;
  #climb = { rises: 0, crowdBefore: 0 };
  /** Completions a millisecond, smoothed; and the most that it has been under this limit. */
  #throughput = 0;
  #peak = 0;
  #limitedAt = Infinity;
  #quietWindows = 0;

  noteRefusal(): void {
    if (this.#window) this.#window.refused = true;
  }

  /** `crowd` is how much is still in progress, and `maxWait` how long work may queue on top of its own latency. */
  noteCompletion(began: number, now: number, crowd: number, maxWait: number): void {
    const window = (this.#window ??= { began, count: 0, total: 0, refused: false });
    window.count++;
    window.total += now - began;
    const elapsed = now - window.began;
    if (elapsed < WINDOW) return;
    this.#window = { began: now, count: 0, total: 0, refused: false };

    const before = this.latency;
    this.latency = window.total / window.count;
    this.#base = Math.min(this.#base, this.latency);
    this.#throughput = (this.#throughput + window.count / elapsed) / 2;
    if (this.limit === Infinity) this.#watch(this.latency > before + elapsed / 50, now, crowd, maxWait);
    else this.#steer(now, window.refused, maxWait);
  }

  #watch(hasRisen: boolean, now: number, crowd: number, maxWait: number): void {
    if (!hasRisen) {
      this.#climb = { rises: 0, crowdBefore: crowd };
      this.#base += (this.latency - this.#base) / 10;
      return;
    }
    const { crowdBefore } = this.#climb;
    const isCrowded = crowd >= Math.max(LEAST_CROWD, 2 * crowdBefore);
    if (++this.#climb.rises < RISES || !isCrowded || this.latency <= this.#goal(maxWait)) return;
    this.#limitedAt = now;
    this.#peak = this.#throughput;
    this.#quietWindows = 0;
    this.#set(maxWait);
  }

  #steer(now: number, refused: boolean, maxWait: number): void {
    const isSlow = this.latency > this.#goal(maxWait);
    this.#quietWindows = refused || isSlow ? 0 : this.#quietWindows + 1;
    if (this.#quietWindows >= 2) {
      this.limit = Infinity;
      this.#climb.rises = this.#climb.crowdBefore = 0;
      return;
    }
    // Work from before the limit has the old queue in its latency.
    const isOwnDoing = now - this.latency > this.#limitedAt + WINDOW;
    if (isSlow && isOwnDoing && this.#throughput < 0.7 * this.#peak) {
      // The limit costs throughput and does not bring latency down, so this latency is no queue.
      this.#base = this.latency;
      this.#peak = this.#throughput;
    }
    this.#peak = Math.max(this.#peak, this.#throughput);
    this.#set(maxWait);
  }

  #goal(maxWait: number): number {
    return this.#base + Math.max(this.#base, maxWait);
  }

  #set(maxWait: number): void {
    this.limit = Math.max(LEAST_CROWD / 2, Math.ceil(this.#throughput * this.#goal(maxWait)));
  }
}
