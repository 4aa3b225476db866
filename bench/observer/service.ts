// The watched service: 100,000 supervised servers, of which 100 at a time are being called without a pause.
import { startObserver } from '../../apps/observer/index.js';
import { defaultRuntime, defineDynamicSupervisor, defineServer, defineSupervisor, reply } from '../../index.js';
import { shareOf } from './profile.js';

export interface Report {
  url: string;
  calls: number;
  /** Seconds since the start. */
  time: number;
  /** After a profile, the observer's percentage of it. */
  share?: number;
}

const [SERVERS, CALLERS] = [100_000, 100];
defaultRuntime().configure({ logger: false });

const Session = defineServer({
  init: () => 0,
  handleCall: {
    add: (_, count) => reply(count, count + 1),
    crash: () => {
      throw new Error('told to crash');
    },
  },
});
const Sessions = defineDynamicSupervisor();
const children = [Session.child(undefined, { name: 'fragile' }), Sessions.child(undefined, { name: 'sessions' })];
await defineSupervisor({ intensity: 100, children }).start(undefined, { name: 'service' });

const sessions: ReturnType<typeof Session.named>[] = [];
for (let index = 0; index < SERVERS; index++) {
  sessions.push(
    (await Sessions.named('sessions').startChild(Session.child(undefined, { label: `session ${index}` })))!,
  );
}

let calls = 0;
async function call(first: number): Promise<never> {
  for (let index = first; ; index = (index + CALLERS) % SERVERS, calls++) await sessions[index]!.call('add');
}
for (let caller = 0; caller < CALLERS; caller++) void call(caller);

const { url } = await startObserver();
const report = (share?: number): unknown =>
  process.send!({ url, calls, time: performance.now() / 1000, share } satisfies Report);
process.on('message', (message) => {
  if (message === 'profile') return void shareOf('/apps/observer/', 12_000).then(report);
  if (message === 'crash')
    Session.named('fragile')
      .call('crash')
      .catch(() => {});
  report();
});
process.on('disconnect', () => process.exit());
report();
