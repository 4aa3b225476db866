/** The kinds of network, from the narrowest to the widest. The numbers are part of the protocol. */
export const Span = { isolate: 0, threads: 1, erlang: 2, nats: 3 } as const;

/** One step on the way from a process to this runtime: the network's span, and the names on it of the two nodes. */
export type Hop = readonly [span: number, from: string, to: string];

/**
 * Whether the holder of a global name at the far end of `hops` keeps it against one here: it does if its node's name
 * sorts first. With several networks in between, the names on the widest count. Each side works this out alone, so the
 * step that is chosen must be the same when the way is read backwards.
 */
export function rivalPrevails(hops: readonly Hop[]): boolean {
  const [, from, to] = hops.reduce((a, b) => (a[0] > b[0] || (a[0] === b[0] && pairOf(a) <= pairOf(b)) ? a : b));
  return from < to;
}

function pairOf([, from, to]: Hop): string {
  return [from, to].sort().join(' ');
}
