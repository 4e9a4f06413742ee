import type { Register } from '../../src/bus/register.js';
import { Host, type Network } from './network.js';

const TIMEOUT_MS = 2000;

/** JetStream's part: one record, reached over the faulty network. */
export class Storage {
  readonly host: Host;
  /** Whether a write must name the latest revision. */
  compares = true;
  private revision = 0;
  private value: unknown;
  private writer: Host | undefined;
  /** The revision that each host last saw. */
  private readonly seen = new Map<Host, number>();

  constructor(
    private readonly network: Network,
    private readonly violate: (what: string) => void,
  ) {
    this.host = new Host(network, 'jetstream');
  }

  registerFor(client: Host): Register {
    return {
      read: () =>
        this.call(client, () => {
          this.seen.set(client, this.revision);
          return { revision: this.revision, value: this.value };
        }),
      swap: (revision, value) =>
        this.call(client, () => {
          if (this.compares && revision !== this.revision) return undefined;
          if (this.writer && this.writer !== client && this.seen.get(client) !== this.revision) {
            this.violate(`${client.id} wrote over the state of ${this.writer.id}, which it had not seen`);
          }
          [this.value, this.writer] = [value, client];
          return ++this.revision;
        }),
    };
  }

  private call<T>(client: Host, work: () => T): Promise<T> {
    return new Promise((resolve, reject) => {
      const cancel = client.after(TIMEOUT_MS, () => reject(new Error('timeout')));
      this.network.carry(client, this.host, () => {
        const answer = work();
        this.network.carry(this.host, client, () => {
          cancel();
          resolve(answer);
        });
      });
    });
  }
}
