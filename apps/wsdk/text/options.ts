import type { Mode } from '../../trens/index.js';

/** How to read a payload as text. */
export interface TextOptions {
  /** Overrides what the record says of itself. It is a name as trens knows it. */
  charset?: string;
  /** As in trens: by default, bytes that are not in the character set are an error. */
  mode?: Mode;
}
