import { noreply, reply } from 'whitebeam';
import { defineEntity } from 'whitebeam/entities';

interface Payment {
  to: string;
  amount: number;
}

interface State {
  balance: number;
  /** Money that has left this account and may not have reached the other, by the number of its payment. */
  outgoing: Map<string, Payment>;
  payments: number;
}

/**
 * No commit spans two keys, so a transfer has two steps. The first takes the money and sets a reminder, in one commit.
 * The reminder deposits it under an id, so a crash may repeat that step but cannot lose it or apply it twice.
 */
export const Account = defineEntity({
  name: 'account',
  init: (): State => ({ balance: 100, outgoing: new Map(), payments: 0 }),
  handleCall: {
    look: (_, account) =>
      reply({ balance: account.balance, outgoing: account.outgoing.size, payments: account.payments }, account),
    deposit: (amount: number, account) => reply(undefined, { ...account, balance: account.balance + amount }),
    transfer(payment: Payment, account, self) {
      if (payment.amount > account.balance || payment.to === self.key) return reply(false, account);
      const number = String(++account.payments);
      account.balance -= payment.amount;
      account.outgoing.set(number, payment);
      self.setReminder(number, Date.now());
      return reply(true, account);
    },
  },
  handleCast: {
    delivered(number: string, account, self) {
      account.outgoing.delete(number);
      self.clearReminder(number);
      return noreply(account);
    },
  },
  // It does not wait for the other account, which may at this moment be paying this one. If no confirmation comes, the
  // reminder runs again.
  handleReminder(number, account, self) {
    self.setReminder(number, Date.now() + 2000);
    deliver(self.key, number, account.outgoing.get(number)!).catch(() => {});
    return noreply(account);
  },
});

async function deliver(from: string, number: string, { to, amount }: Payment): Promise<void> {
  const accounts = Account.named('accounts');
  await accounts.get(to).call('deposit', amount, { id: `${from} ${number}` });
  accounts.get(from).cast('delivered', number);
}
