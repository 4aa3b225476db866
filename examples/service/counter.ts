import { defineServer, reply } from 'whitebeam';

/** The service's state. Only this process touches it, so there is nothing to lock. */
export const Counter = defineServer({
  init: () => new Map<string, number>(),
  handleCall: {
    visit(page: string, visits) {
      if (visits.size >= 1000 && !visits.has(page)) visits.clear();
      const count = (visits.get(page) ?? 0) + 1;
      return reply(count, visits.set(page, count));
    },
    crash: () => {
      throw new Error('the counter was told to crash');
    },
  },
});
