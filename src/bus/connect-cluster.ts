import type { Log } from '../base/log.js';
import type { Archive } from './archive.js';
import type { Bus } from './bus.js';
import { parseNatsAddress } from './nats-address.js';
import type { Register } from './register.js';

/** Blocks travel apart from control messages, so that they can never hold up a heartbeat. */
export interface Buses {
  readonly control: Bus;
  readonly bulk: Bus;
  /** The cluster's URL without its secrets. */
  readonly shown: string;
  /** The cluster's one register, if NATS has JetStream. */
  register(): Promise<Register | undefined>;
  /** Where its history is kept, if NATS has JetStream. */
  archive(): Promise<Archive | undefined>;
  close(): Promise<void>;
}

export async function connectCluster(url: string, name: string, log: Log): Promise<Buses> {
  const address = parseNatsAddress(url);
  const { NatsBus } = await import('./nats-bus.js');
  const control = await NatsBus.connect(address, `brasa ${name}`, log);
  try {
    const bulk = await NatsBus.connect(address, `brasa ${name} blocks`, log);
    const close = async (): Promise<void> => void (await Promise.all([control.close(), bulk.close()]));
    return {
      control,
      bulk,
      shown: address.shown,
      register: () => control.register(),
      archive: () => bulk.archive(),
      close,
    };
  } catch (error) {
    await control.close();
    throw error;
  }
}
