/** The numbers of the control messages of Erlang's distribution protocol. */
export const LINK = 1;
export const SEND = 2;
export const EXIT = 3;
export const NODE_LINK = 5;
export const REG_SEND = 6;
export const GROUP_LEADER = 7;
export const EXIT2 = 8;
export const MONITOR = 19;
export const DEMONITOR = 20;
export const MONITOR_EXIT = 21;
export const SPAWN_REQUEST = 29;
export const SPAWN_REPLY = 31;
export const ALIAS_SEND = 33;
export const UNLINK_ID = 35;
export const UNLINK_ID_ACK = 36;
/** From OTP 28: a message or an exit that goes to an alias, or has priority. */
export const ALTACT_SEND = 37;

/** The flags of `ALTACT_SEND` that matter here. */
export const Altact = { alias: 4, exit: 16 } as const;

/** The forms that carry a sequential trace token: the plain form, and where the token stands. */
export const TRACED = new Map<unknown, readonly [plain: number, position: number]>([
  [12, [SEND, 3]],
  [13, [EXIT, 3]],
  [16, [REG_SEND, 4]],
  [18, [EXIT2, 3]],
  [30, [SPAWN_REQUEST, 6]],
  [32, [SPAWN_REPLY, 5]],
  [34, [ALIAS_SEND, 3]],
]);

/** Those whose last part is an exit reason. */
export const WITH_REASON = new Set<unknown>([EXIT, EXIT2, MONITOR_EXIT]);

/** The first byte of a frame that has no atom cache. */
export const PASS_THROUGH = 112;
