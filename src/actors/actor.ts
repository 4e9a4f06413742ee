import { type GenericSchema, is } from 'valibot';
import { type Clock, every } from '../base/clock.js';
import { messageOf } from '../base/errors.js';
import type { Log } from '../base/log.js';
import { Queue } from '../base/queue.js';
import type { Bus } from '../bus/bus.js';
import type { Versions } from './protocol.js';

/** All that an actor can reach, so that a simulation can supply its own. */
export interface ActorContext {
  readonly bus: Bus;
  readonly clock: Clock;
  readonly log: Log;
  readonly versions: Versions;
}

/** Handles one message at a time and never waits: I/O and timers come back as messages. */
export abstract class Actor<Message> {
  private readonly mailbox = new Queue<Message>();
  private readonly cleanUps: (() => void)[] = [];
  private busy = false;
  private halted = false;

  constructor(protected readonly context: ActorContext) {}

  protected abstract receive(message: Message): void;

  protected tell(message: Message): void {
    if (this.halted) return;
    this.mailbox.push(message);
    if (this.busy) return;
    this.busy = true;
    for (let next = this.mailbox.shift(); next !== undefined && !this.halted; next = this.mailbox.shift()) {
      try {
        this.receive(next);
      } catch (error) {
        this.recover(error, next);
      }
    }
    this.busy = false;
  }

  protected recover(error: unknown, _message: Message): void {
    this.context.log.warn({ error: messageOf(error) }, 'message dropped');
  }

  protected listen<Heard>(subject: string, wrap: (heard: Heard) => Message, schema: GenericSchema): void {
    this.onHalt(
      this.context.bus.subscribe(subject, (heard) => this.admits(heard, schema) && this.tell(wrap(heard as Heard))),
    );
  }

  /** Logs what it does not admit. */
  protected admits(heard: unknown, schema: GenericSchema): boolean {
    const isValid = is(schema, heard);
    if (!isValid) this.context.log.warn({ error: 'It is malformed.' }, 'message dropped');
    return isValid;
  }

  protected repeat(ms: number, message: Message): void {
    this.onHalt(every(this.context.clock, ms, () => this.tell(message)));
  }

  protected onHalt(cleanUp: () => void): void {
    this.cleanUps.push(cleanUp);
  }

  /** Falls silent at once, as if its process had died. */
  halt(): void {
    this.halted = true;
    for (const cleanUp of this.cleanUps.splice(0)) cleanUp();
  }
}
