import { is } from 'valibot';
import { every } from '../base/clock.js';
import type { ActorContext } from './actor.js';
import { ENVELOPE } from './message-schemas.js';
import { inboxSubject } from './protocol.js';

const TICK_MS = 250;
const FIRST_RESEND_TICKS = 2;
const LONGEST_RESEND_TICKS = 8;
/** Ten minutes: far longer than any actor waits before it takes a peer for dead. */
const FORGET_TICKS = 2400;
const RESEND_AT_ONCE = 256;

type Envelope = { readonly protocol: number; readonly from: string } & (
  | /** `after` is the message that must be delivered first, or 0. */
  { readonly kind: 'data'; readonly number: number; readonly after: number; readonly body: unknown }
  | { readonly kind: 'ack'; readonly upTo: number }
);

interface Outbox {
  /** Not yet acknowledged, by number, oldest first. */
  readonly messages: Map<number, unknown>;
  newest: number;
  waitedTicks: number;
  resendAtTick: number;
}

/** Turns a bus that may lose, repeat and reorder into one that delivers each message once, in its sender's order. */
export class ReliableChannel<In, Out> {
  private readonly outboxes = new Map<string, Outbox>();
  private readonly senders = new Map<string, { delivered: number; idleTicks: number }>();
  private readonly cleanUps: (() => void)[];
  private sent = 0;

  constructor(
    private readonly context: ActorContext,
    private readonly address: string,
    private readonly deliver: (message: In, from: string) => void,
  ) {
    this.cleanUps = [
      context.bus.subscribe(inboxSubject(address), (envelope) => this.open(envelope as Envelope)),
      every(context.clock, TICK_MS, () => this.tick()),
    ];
  }

  /** Throws, having sent nothing, if the message is not plain data. */
  send(to: string, message: Out): void {
    const outbox = this.outboxes.get(to) ?? {
      messages: new Map(),
      newest: 0,
      waitedTicks: 0,
      resendAtTick: FIRST_RESEND_TICKS,
    };
    const number = ++this.sent;
    this.transmit(to, number, outbox.newest, message);
    outbox.messages.set(number, message);
    outbox.newest = number;
    this.outboxes.set(to, outbox);
  }

  /** Gives up the messages that have not reached `to`. */
  forget(to: string): void {
    this.outboxes.delete(to);
  }

  close(): void {
    for (const cleanUp of this.cleanUps) cleanUp();
  }

  private open(envelope: Envelope): void {
    if (!is(ENVELOPE, envelope) || envelope.protocol !== this.context.versions.protocol) {
      this.context.log.warn({ subject: inboxSubject(this.address) }, 'message dropped');
    } else if (envelope.kind === 'ack') {
      this.acknowledged(envelope.from, envelope.upTo);
    } else {
      const { from, number, after, body } = envelope;
      const before = this.senders.get(from)?.delivered ?? 0;
      const due = number > before && after <= before;
      const delivered = due ? number : before;
      this.senders.set(from, { delivered, idleTicks: 0 });
      if (due) this.deliver(body as In, from);
      this.context.bus.publish(inboxSubject(from), { ...this.stamp(), kind: 'ack', upTo: delivered });
    }
  }

  private acknowledged(by: string, upTo: number): void {
    const outbox = this.outboxes.get(by);
    if (!outbox) return;
    for (const number of outbox.messages.keys()) {
      if (!(number <= upTo)) return;
      outbox.messages.delete(number);
      outbox.waitedTicks = 0;
      outbox.resendAtTick = FIRST_RESEND_TICKS;
    }
    this.outboxes.delete(by);
  }

  private tick(): void {
    if (!this.context.bus.connected) return;
    for (const [from, sender] of this.senders) if (++sender.idleTicks > 2 * FORGET_TICKS) this.senders.delete(from);
    for (const [to, outbox] of this.outboxes) {
      if (++outbox.waitedTicks > FORGET_TICKS) this.outboxes.delete(to);
      else if (outbox.waitedTicks >= outbox.resendAtTick) this.resend(to, outbox);
    }
  }

  private resend(to: string, outbox: Outbox): void {
    outbox.resendAtTick += Math.min(outbox.resendAtTick, LONGEST_RESEND_TICKS);
    let after = 0;
    let count = 0;
    for (const [number, message] of outbox.messages) {
      this.transmit(to, number, after, message);
      after = number;
      if (++count === RESEND_AT_ONCE) return;
    }
  }

  private transmit(to: string, number: number, after: number, body: unknown): void {
    this.context.bus.publish(inboxSubject(to), { ...this.stamp(), kind: 'data', number, after, body });
  }

  private stamp(): Pick<Envelope, 'protocol' | 'from'> {
    return { protocol: this.context.versions.protocol, from: this.address };
  }
}
