export interface Bom {
  name: string;
  bytes: readonly number[];
}

// UTF-32LE comes before UTF-16LE, whose mark is the start of its own.
const MARKS: readonly Bom[] = [
  { name: 'UTF-8', bytes: [0xef, 0xbb, 0xbf] },
  { name: 'UTF-32LE', bytes: [0xff, 0xfe, 0, 0] },
  { name: 'UTF-32BE', bytes: [0, 0, 0xfe, 0xff] },
  { name: 'UTF-16LE', bytes: [0xff, 0xfe] },
  { name: 'UTF-16BE', bytes: [0xfe, 0xff] },
];

/** The byte-order mark that `head` starts with. Unless it `isWhole`, it may be too short to tell. */
export function findBom(head: Uint8Array, isWhole: boolean): Bom | 'undecided' | undefined {
  for (const mark of MARKS) {
    if (!mark.bytes.every((byte, at) => at >= head.length || head[at] === byte)) continue;
    if (head.length >= mark.bytes.length) return mark;
    if (!isWhole) return 'undecided';
  }
  return undefined;
}
