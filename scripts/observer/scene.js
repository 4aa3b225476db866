// A small shop under uneven load, whose parts fail now and then: something for the observer to show.
import {
  defineDynamicSupervisor,
  defineServer,
  defineSupervisor,
  provideStatus,
  reply,
  setAlarm,
  spawn,
} from 'whitebeam';
import * as loadctl from 'whitebeam/loadctl';
import { schedule } from 'whitebeam/quartz';
import { defineProgram } from 'whitebeam/valeo';

export const Part = defineServer({
  init: (state = {}) => ({ ...state, served: 0 }),
  handleCall: {
    work: (_, state) => reply(undefined, { ...state, served: state.served + 1 }),
    fail(message) {
      throw new Error(message);
    },
  },
  redact: (state) => ('apiKey' in state ? { ...state, apiKey: '[hidden]' } : state),
});

export async function startShop() {
  const part = (name, state, options) => Part.child(state, { name, ...options });
  const group = (name, strategy, children) =>
    defineSupervisor({ strategy, intensity: 50, children }).child(undefined, { name });
  const Carts = defineDynamicSupervisor();
  await defineSupervisor({
    children: [
      group('storage', 'rest_for_one', [part('database'), part('cache')]),
      group('checkout', 'one_for_one', [
        part('payments', { gateway: 'eu-west', apiKey: 'secret', pending: new Map([[4021, 18.5]]) }),
        part('mailer', {}, { backoff: { initial: 30_000, max: 60_000 } }),
        group('shipping', 'one_for_all', [
          part('rates'),
          defineProgram({}).child({ command: 'sleep', args: ['600'] }, { name: 'labels' }),
        ]),
      ]),
      Carts.child(undefined, { name: 'carts' }),
    ],
  }).start(undefined, { name: 'shop' });
  for (const id of ['cart 4021', 'cart 4022']) await Carts.named('carts').startChild(Part.child({}, { id }));

  await loadctl.start();
  await schedule('0 3 * * *', () => {}, { name: 'nightly report', zone: 'Europe/London' });
  await schedule('*/5 * * * *', () => {}, { name: 'expire carts' });
  setAlarm('mail_backlog', 'Receipts are waiting for the mail server');
  spawn(shop, { label: 'shoppers' });
}

async function shop(self) {
  let step = 0;
  provideStatus(self, 'catalogue import', () => ({ values: { products: step * 31 }, progress: step / 2000 }));
  for (; ; step++) {
    const crowd = Math.round(150 + 90 * Math.sin(step / 25) + 40 * Math.sin(step / 7));
    for (let index = 0; index < crowd; index++) self.spawn(visit, { label: 'visit' });
    await self.sleep(50);
  }
}

async function visit(self) {
  loadctl.join(self, 2);
  await self.sleep(Math.random() * 400);
  for (const name of ['cache', 'database', 'payments'])
    await Part.named(name)
      .call('work')
      .catch(() => {});
}
