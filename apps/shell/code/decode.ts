import { TextDecoder } from 'node:util';

/** A decoder for source that starts with these bytes: UTF-16 behind its mark, or else UTF-8. It throws on bad bytes. */
export function decoderFor(start: Buffer): TextDecoder {
  return new TextDecoder({ fffe: 'utf-16le', feff: 'utf-16be' }[start.toString('hex', 0, 2)] ?? 'utf-8', {
    fatal: true,
  });
}
