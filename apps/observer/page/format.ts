const plain = new Intl.NumberFormat('en', { maximumFractionDigits: 2 });
const compact = new Intl.NumberFormat('en', { notation: 'compact', maximumSignificantDigits: 3 });
const clock = new Intl.DateTimeFormat('en', { timeStyle: 'medium', hourCycle: 'h23' });

export const number = (value: number): string => plain.format(value);
export const short = (value: number): string => compact.format(Math.round(value));
export const time = (at: number): string => clock.format(at);
export const megabytes = (bytes: number): string => number(Math.round(bytes / 1e6));
export const counted = (count: number, noun: string): string => `${number(count)} ${noun}${count === 1 ? '' : 's'}`;

/** `memUsage` as `mem usage`. */
export const words = (key: string): string =>
  key.replace(/(?<=[a-z])[A-Z](?=[a-z])/g, (capital) => ` ${capital.toLowerCase()}`);
