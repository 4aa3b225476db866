import { defineServer, reply } from 'whitebeam';

/** The state behind the embedding examples. */
export const Stock = defineServer({
  init: (items: number) => items,
  handleCall: {
    take(count: number, items) {
      if (!Number.isInteger(count)) throw new TypeError(`cannot take ${count} items`);
      return count > items
        ? reply({ taken: 0, left: items }, items)
        : reply({ taken: count, left: items - count }, items - count);
    },
  },
});
