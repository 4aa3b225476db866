/**
 * Checks the history of one list against its final contents. Each append has an item of its own, so the list is the
 * only order that the history can have had, and no search is needed.
 *
 * An operation is `{ type, item, began, ended, outcome, value }`. The outcome is `ok`, `not_applied` or `unknown`. An
 * append's value is the list's new length, and a read's is its length and its last item.
 */
export function violationsIn(operations, list) {
  const found = [];
  const places = new Map();
  list.forEach((item, index) => (places.has(item) ? found.push(`doubled: ${item}`) : places.set(item, index + 1)));

  // A read that saw n items stands between the nth append and the next.
  const placed = [];
  for (const operation of operations) {
    const { type, item, outcome, value } = operation;
    const place = type === 'append' ? places.get(item) : undefined;
    if (place !== undefined) placed.push({ ...operation, place, ended: outcome === 'ok' ? operation.ended : Infinity });
    if (place !== undefined && outcome === 'not_applied') found.push(`applied although refused: ${item}`);
    if (outcome !== 'ok') continue;
    if (type === 'append' && place === undefined) found.push(`lost: ${item}`);
    else if (type === 'append' && place !== value)
      found.push(`reordered: ${item} was told ${value}, and is at ${place}`);
    if (type !== 'read') continue;
    if ((list[value[0] - 1] ?? null) !== value[1]) found.push(`a read saw what was never committed: ${value}`);
    placed.push({ ...operation, place: value[0] + 0.5 });
  }
  const appended = new Set(operations.map(({ item }) => item));
  for (const item of list) if (!appended.has(item)) found.push(`from nowhere: ${item}`);

  const byEnd = placed.toSorted((a, b) => (a.ended < b.ended ? -1 : a.ended > b.ended ? 1 : 0));
  let [next, reached] = [0, 0];
  for (const { type, item, began, place } of placed.toSorted((a, b) => a.began - b.began)) {
    while (byEnd[next]?.ended < began) reached = Math.max(reached, byEnd[next++].place);
    if (place < reached)
      found.push(type === 'read' ? `stale: a read of ${place - 0.5} after ${reached}` : `reordered: ${item}`);
  }
  return found;
}
