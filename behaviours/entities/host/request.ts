import type { Timeout } from '../../../runtime/time/timer-queue.js';
import { Message } from '../entity/message.js';
import type { EntityError } from '../errors.js';
import type { Lane } from './lane.js';

/** A call or a cast at the node where it was made. It is its own deadline, and the message too if the key is local. */
export class Request extends Message implements Timeout {
  slot = -1;
  readonly timeout: number;
  readonly lane: Lane;
  /** Its place among the messages of this node. */
  readonly serial: number;
  madeAt = 0;
  where: 'waiting' | 'here' | 'abroad' | 'done' = 'waiting';
  /** Whether an earlier attempt may have been applied. */
  uncertain = false;
  onValue: ((value: unknown) => void) | undefined = undefined;
  onError: ((error: unknown) => void) | undefined = undefined;
  unheed: (() => void) | undefined = undefined;

  constructor(
    lane: Lane,
    serial: number,
    kind: 'call' | 'cast',
    key: string,
    name: string,
    argument: unknown,
    id: string | undefined,
    timeout: number,
  ) {
    super(kind, key, name, argument, id);
    this.lane = lane;
    this.serial = serial;
    this.timeout = timeout;
  }

  get keepAlive(): boolean {
    return true;
  }

  override get waiting(): boolean {
    return this.where !== 'done';
  }

  override resolve(value: unknown): void {
    if (this.lane.finish(this)) this.onValue?.(value);
  }

  override reject(error: EntityError): void {
    this.lane.failed(this, error);
  }

  override bounce(): void {
    this.lane.bounced(this);
  }

  expire(): void {
    this.lane.expired(this);
  }
}
