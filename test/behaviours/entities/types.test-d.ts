import { expectTypeOf, test } from 'vitest';
import { type From, noreply, reply } from 'whitebeam';
import { defineEntity, openStore } from 'whitebeam/entities';

test('clauses, states and replies are inferred as for a server', async () => {
  const Cart = defineEntity({
    name: 'cart',
    init: (key) => ({ owner: key, items: [] as string[] }),
    handleCall: {
      add(item: string, cart, self) {
        self.setReminder('abandoned', Date.now() + 3_600_000);
        return reply(cart.items.length + 1, { ...cart, items: [...cart.items, item] });
      },
      owner: async (_, cart) => reply(cart.owner, cart),
      later: (_, cart, _self, _from: From<boolean>) => noreply(cart),
    },
    handleCast: { clear: (_, cart) => noreply({ ...cart, items: [] }) },
    handleReminder: (_name, cart) => noreply({ ...cart, items: [] }),
    version: 2,
    migrate: (items: string[], _from) => ({ owner: '', items }),
  });
  const cart = (await Cart.start({ store: await openStore('memory:'), lease: 10_000 })).get('c-17');
  expectTypeOf(cart.call('add', 'tea', { id: 'r' })).toEqualTypeOf<Promise<number>>();
  expectTypeOf(cart.call('owner')).toEqualTypeOf<Promise<string>>();
  expectTypeOf(cart.call('later')).toEqualTypeOf<Promise<boolean>>();
  cart.cast('clear');
  // @ts-expect-error: the argument is a string
  void cart.call('add', 1);
  // @ts-expect-error: there is no such clause
  void cart.call('remove');
  // @ts-expect-error: it needs a store
  void Cart.start();
});
