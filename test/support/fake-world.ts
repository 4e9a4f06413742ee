import type { ActorContext } from '../../src/actors/actor.js';
import type { Clock } from '../../src/base/clock.js';
import { silentLog } from '../../src/base/log.js';
import type { Answer, Bus, Unsubscribe } from '../../src/bus/bus.js';
import { FakeClock } from './fake-clock.js';

/** Loses and repeats each message with probability `faults`, and delays it by up to 20 ms, which reorders. */
class FakeBus implements Bus {
  connected = true;
  private readonly subscribers = new Set<{ subject: string; receive: (message: unknown) => void }>();
  private readonly servers = new Map<string, (message: unknown) => unknown>();

  constructor(
    private readonly clock: Clock,
    private readonly faults: number,
    private seed: number,
  ) {}

  publish(subject: string, message: unknown): void {
    for (const subscriber of this.subscribers) {
      if (!this.connected || subscriber.subject !== subject || this.random() < this.faults) continue;
      const deliver = (): unknown => this.subscribers.has(subscriber) && subscriber.receive(structuredClone(message));
      this.clock.after(20 * this.random(), deliver);
      if (this.random() < this.faults) this.clock.after(20 * this.random(), deliver);
    }
  }

  subscribe(subject: string, receive: (message: unknown) => void): Unsubscribe {
    const subscriber = { subject, receive };
    this.subscribers.add(subscriber);
    return () => void this.subscribers.delete(subscriber);
  }

  async request(subject: string, message: unknown): Promise<Answer> {
    const answer = this.servers.get(subject);
    return answer ? { kind: 'reply', value: await answer(message) } : { kind: 'no-responders' };
  }

  serve(subject: string, answer: (message: unknown) => unknown): Unsubscribe {
    this.servers.set(subject, answer);
    return () => void this.servers.delete(subject);
  }

  async flush(): Promise<void> {}

  async close(): Promise<void> {}

  private random(): number {
    this.seed = (Math.imul(this.seed, 1664525) + 1013904223) >>> 0;
    return this.seed / 2 ** 32;
  }
}

export function fakeWorld(faults = 0, seed = 1): ActorContext & { clock: FakeClock; bus: FakeBus } {
  const clock = new FakeClock();
  return { clock, bus: new FakeBus(clock, faults, seed), log: silentLog, versions: { protocol: 1, kernel: 'v1' } };
}
