/** Adds its arguments to a cart in a folder, says what the cart holds, and waits to be killed. */
import { reply } from 'whitebeam';
import { defineEntity, openStore } from 'whitebeam/entities';

const Cart = defineEntity({
  name: 'cart',
  init: () => [] as string[],
  handleCall: { add: (more: string[], items) => reply([...items, ...more], [...items, ...more]) },
});

const [folder, ...items] = process.argv.slice(2);
const carts = await Cart.start({ store: await openStore(folder!) });
process.send!(await carts.get('c-17').call('add', items));
process.on('disconnect', () => process.exit());
