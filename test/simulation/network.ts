import type { ActorContext } from '../../src/actors/actor.js';
import type { CancelTimer, Clock } from '../../src/base/clock.js';
import type { Log } from '../../src/base/log.js';
import type { Answer, Bus, Unsubscribe } from '../../src/bus/bus.js';
import { FakeClock } from '../support/fake-clock.js';
import type { Random } from './random.js';

type Listeners = Map<string, Set<{ readonly host: Host; readonly receive: (message: unknown) => unknown }>>;

export class Network {
  readonly clock = new FakeClock();
  readonly subscribers: Listeners = new Map();
  readonly servers: Listeners = new Map();
  /** The chances that a message is lost, repeated, or held up for seconds. */
  weather = { loss: 0, repeat: 0, lag: 0 };
  /** Sees each message as it is sent. */
  onSend: (subject: string, message: unknown) => void = () => {};
  /** May change each message as it arrives. */
  onArrive: (subject: string, message: unknown) => unknown = (_, message) => message;
  onLog: (host: string, message: string, fields: object) => void = () => {};

  constructor(readonly random: Random) {}

  carry(from: Host, to: Host, arrive: () => void): void {
    const { random, weather } = this;
    if (!from.reaches(to) || random.chance(weather.loss)) return;
    // Messages keep their order in fair weather, as they do in NATS.
    const delay = (): number => 1 + (weather.lag > 0 ? random.next() * (random.chance(weather.lag) ? 6000 : 10) : 0);
    to.after(delay(), arrive);
    if (random.chance(weather.repeat)) to.after(delay(), arrive);
  }
}

/** One process, as the bus and the clock of the actors in it. */
export class Host implements Bus, Clock {
  readonly world: ActorContext;
  alive = true;
  connected = true;
  /** Hosts on different sides of a partition cannot talk, and are not told so. JetStream is on side 0. */
  side = 0;
  frozenUntil = 0;

  constructor(
    private readonly network: Network,
    readonly id: string,
  ) {
    const write: Log['info'] = (fields, message) => network.onLog(id, message, fields);
    const log = { info: write, warn: write, error: write };
    this.world = { bus: this, clock: this, log, versions: { protocol: 1, kernel: 'v1' } };
  }

  reaches(other: Host): boolean {
    return this.alive && other.alive && this.connected && other.connected && this.side === other.side;
  }

  now(): number {
    return this.network.clock.now();
  }

  after(ms: number, fire: () => void): CancelTimer {
    const { clock } = this.network;
    const wake = (): void => {
      if (this.frozenUntil > clock.now()) cancel = clock.after(this.frozenUntil - clock.now(), wake);
      else if (this.alive) fire();
    };
    let cancel = clock.after(ms, wake);
    return () => cancel();
  }

  publish(subject: string, message: unknown): void {
    const { network } = this;
    network.onSend(subject, message);
    const listeners = network.subscribers.get(subject);
    for (const listener of listeners ?? []) {
      const arrive = (): unknown => listeners?.has(listener) && listener.receive(network.onArrive(subject, message));
      network.carry(this, listener.host, arrive);
    }
  }

  subscribe(subject: string, receive: (message: unknown) => void): Unsubscribe {
    return this.listen(this.network.subscribers, subject, receive);
  }

  serve(subject: string, answer: (message: unknown) => unknown): Unsubscribe {
    return this.listen(this.network.servers, subject, answer);
  }

  request(subject: string, message: unknown, timeoutMs: number): Promise<Answer> {
    const { network } = this;
    const servers = [...(network.servers.get(subject) ?? [])].filter(({ host }) => this.reaches(host));
    return new Promise((resolve) => {
      if (servers.length === 0) this.after(1, () => resolve({ kind: 'no-responders' }));
      else this.after(timeoutMs, () => resolve({ kind: 'timeout' }));
      for (const { host, receive } of servers) {
        network.carry(this, host, () => {
          const value = receive(message);
          network.carry(host, this, () => resolve({ kind: 'reply', value }));
        });
      }
    });
  }

  async flush(): Promise<void> {}

  async close(): Promise<void> {}

  private listen(table: Listeners, subject: string, receive: (message: unknown) => unknown): Unsubscribe {
    const listener = { host: this, receive };
    table.set(subject, (table.get(subject) ?? new Set()).add(listener));
    return () => void table.get(subject)?.delete(listener);
  }
}
