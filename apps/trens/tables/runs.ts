/** No character. */
export const NONE = -1;
/** No character, and both of its bytes are skipped when it is ignored. */
export const NONE_IN_TWO = -2;
/** The start of a longer sequence. */
export const PREFIX = -3;

/**
 * Calls `set` for each entry of a generated list such as `5c:a5 f040:e000*3f,-1`. That is groups of `KEY:ITEM,ITEM`, in
 * hexadecimal, whose items belong to consecutive keys. `VALUE*COUNT` counts upwards, or repeats a negative value.
 */
export function forEachInRuns(runs: string | undefined, set: (key: number, value: number) => void): void {
  for (const group of runs ? runs.split(' ') : []) {
    const [start, items] = group.split(':') as [string, string];
    let key = parseInt(start, 16);
    for (const item of items.split(',')) {
      const value = parseInt(item, 16);
      const star = item.indexOf('*');
      const count = star < 0 ? 1 : parseInt(item.slice(star + 1), 16);
      for (let n = 0; n < count; n++) set(key++, value < 0 ? value : value + n);
    }
  }
}
