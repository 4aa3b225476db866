/**
 * What nodes publish to one another. A packet is a header of 13 bytes and a body:
 * its type, the sender's session, the receiver's session, and the number of data packets before it in that session.
 */
export const HEADER = 13;

export const Packet = {
  /** Opens a session, or with the receiver's session filled in, accepts one. The body is the sender's name. */
  hello: 1,
  /** A signal, or the last part of one. */
  data: 2,
  /** A part of a signal that is larger than the server takes. */
  part: 3,
  /** A sign of life, whose count shows a loss that no later data would. One with no body is from release 0.1.0. */
  tick: 4,
  /** The session is over. */
  bye: 5,
} as const;

export interface Header {
  type: number;
  from: number;
  to: number;
  count: number;
}

/** Fills in the first bytes of `packet`. */
export function stamp(packet: Buffer, type: number, from: number, to: number, count: number): Buffer {
  packet[0] = type;
  packet.writeUInt32BE(from, 1);
  packet.writeUInt32BE(to, 5);
  packet.writeUInt32BE(count, 9);
  return packet;
}

export function readHeader(packet: Buffer): Header {
  return { type: packet[0]!, from: packet.readUInt32BE(1), to: packet.readUInt32BE(5), count: packet.readUInt32BE(9) };
}
