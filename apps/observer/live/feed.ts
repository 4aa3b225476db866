import { type Self, type Timer, whichApplications } from '../../../index.js';
import { type Frame, HISTORY, type Incident, type Sample } from '../protocol.js';
import { forestReader } from '../read/forest.js';
import { paced } from '../read/pace.js';
import { readAlarms, readPanels } from '../read/panels.js';
import { cut } from '../text.js';
import { type Draft, watchIncidents } from './incidents.js';
import { Sampler } from './sampler.js';
import { Timeline } from './timeline.js';

type Viewer = (frame: Frame) => void;
type View = Pick<Frame, 'forest' | 'alarms' | 'panels' | 'applications'>;

const SAMPLE_EVERY = 1000;
/** How long an incident waits for others, such as the restart that follows a crash, to share its frame. */
const GATHER = 200;

/** Makes the frames for every open page. With none open it has no timer, no subscription and no sampler. */
export class Feed {
  readonly #self: Self;
  readonly #viewers = new Set<Viewer>();
  readonly #timeline: Timeline;
  #samples: Sample[] = [];
  #incidents: Incident[] = [];
  #shown: View = {};
  #crashes = 0;
  #gathering: Timer | undefined;
  #watch: { look(): View; stop(): void } | undefined;

  constructor(self: Self) {
    this.#self = self;
    this.#timeline = new Timeline(self.runtime.clock);
    self.defer(() => this.#stop());
  }

  get size(): number {
    return this.#viewers.size;
  }

  /** Gives `viewer` all that is remembered, and then each new frame until the function it returns is called. */
  join(viewer: Viewer): () => void {
    this.#watch ??= this.#start();
    this.#viewers.add(viewer);
    viewer({ samples: this.#samples, incidents: this.#incidents, ...this.#watch.look() });
    return () => {
      this.#viewers.delete(viewer);
      if (this.#viewers.size === 0) this.#stop();
    };
  }

  /** Puts an incident on the timeline, if anyone is looking. */
  note(draft: Draft): void {
    if (this.#watch === undefined) return;
    this.#timeline.add(draft);
    this.#gathering ??= this.#self.setTimer(GATHER, () => this.#publish([]));
  }

  #start(): { look(): View; stop(): void } {
    const { runtime } = this.#self;
    const forest = forestReader(runtime);
    const panels = paced(runtime.clock, () => readPanels({ runtime }));
    const names = (): string[] => whichApplications({ runtime }).map(({ name }) => cut(name));
    const sampler = new Sampler(runtime);
    const unwatch = watchIncidents(runtime, (draft, isCrash) => {
      if (isCrash) this.#crashes++;
      this.note(draft);
    });
    const tick = (): void => {
      const sample = sampler.take(this.#crashes);
      this.#crashes = 0;
      timer = this.#self.setTimer(SAMPLE_EVERY, tick);
      this.#publish([sample]);
    };
    let timer = this.#self.setTimer(GATHER, tick);
    return {
      look: () => ({ forest: forest(), panels: panels(), alarms: readAlarms({ runtime }), applications: names() }),
      stop() {
        timer.cancel();
        sampler.stop();
        unwatch();
      },
    };
  }

  #stop(): void {
    this.#watch?.stop();
    this.#watch = undefined;
    this.#crashes = 0;
    this.#publish([]);
  }

  #publish(samples: Sample[]): void {
    this.#gathering?.cancel();
    this.#gathering = undefined;
    const incidents = this.#timeline.take();
    this.#samples = [...this.#samples, ...samples].slice(-HISTORY.samples);
    this.#incidents = [...this.#incidents, ...incidents].slice(-HISTORY.incidents);
    if (this.#watch === undefined) return;
    const view = this.#watch.look();
    // A reading that is resting is the same object as before, and is not worth sending again.
    const news = Object.entries(view).filter(([key, value]) => value !== this.#shown[key as keyof View]);
    const frame = { samples, incidents, ...Object.fromEntries(news) };
    this.#shown = view;
    for (const viewer of this.#viewers) viewer(frame);
  }
}
