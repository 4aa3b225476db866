import { summarize } from '../../../runtime/base/errors.js';
import type { EntityRecord } from '../format/record.js';
import type { Activation } from './activation.js';
import type { Message } from './message.js';
import { replyIn, UNANSWERED } from './storing.js';

/** Says whether the first message of the queue needs a turn. If it does not, this takes it out and deals with it. */
export function screen(activation: Activation, message: Message): boolean {
  const { code, outbox, queue } = activation;
  if (!message.waiting) {
    outbox.close(queue.shift()!);
  } else if (message.ticket?.receipt !== undefined) {
    repeat(activation, queue.shift()!, message.ticket.receipt);
  } else if (message.kind === 'reminder') {
    const now = activation.host.context.clock.now();
    if (dueReminder(activation.ledger!.record, now) !== undefined) return true;
    purgeIfDue(activation, queue.shift()!, now);
  } else if (message.kind === 'call' || message.kind === 'cast') {
    const [callback, table] =
      message.kind === 'call' ? ['handleCall', code.handleCall] : ['handleCast', code.handleCast];
    if (table[message.name] !== undefined) return true;
    // In a rolling deploy this is to be expected, so the process goes on.
    const known = Object.keys(table).join(', ') || 'none';
    const error = activation.error('function_clause', `has no ${callback}.${String(message.name)}; it has ${known}`);
    outbox.close(queue.shift()!).reject(error);
  } else {
    return true;
  }
  return false;
}

/** The name of the reminder that has been due longest. */
export function dueReminder({ reminders }: EntityRecord, now: number): string | undefined {
  let first: { name: string; at: number } | undefined;
  for (const [name, { at }] of reminders ?? []) if (at <= now && at < (first?.at ?? Infinity)) first = { name, at };
  return first?.name;
}

/** Answers a call whose id has been applied. The first one's commit may be to come, so this too waits for one. */
function repeat(activation: Activation, message: Message, receipt: string): void {
  const { outbox } = activation;
  message.stage = 'deferred';
  if (receipt !== UNANSWERED) {
    try {
      outbox.hold(message, replyIn(receipt));
    } catch (cause) {
      const what = `cannot read its reply to the id ${JSON.stringify(message.id)}: ${summarize(cause)}`;
      outbox.hold(message, undefined, activation.error('no_reply', what, cause));
    }
  } else if (outbox.isDeferred(message)) {
    return outbox.defer(message);
  } else {
    outbox.hold(message, undefined, activation.noReply());
  }
  activation.host.committer.add(activation);
}

function purgeIfDue(activation: Activation, message: Message, now: number): void {
  const { outbox, ledger } = activation;
  if ((ledger!.record.purgeAt ?? Infinity) > now) return outbox.close(message).resolve(false);
  ledger!.purge();
  outbox.hold(message, false);
  activation.host.committer.add(activation);
}
