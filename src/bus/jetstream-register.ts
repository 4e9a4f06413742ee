import { randomBytes } from 'node:crypto';
import { type JetStreamManager, type NatsConnection, type NatsError, StorageType } from 'nats';
import { decode, encode } from './codec.js';
import type { Register } from './register.js';

const STREAM = 'BRASA_SCHEDULER';
const HEAD = 'brasa.state.head';
const PARTS = 'brasa.state.part';
const TIMEOUT_MS = 2000;
/** Left in each message for its headers. */
const HEADROOM_BYTES = 512;
export const NO_STREAM = 10059;
export const NO_MESSAGE = 10037;
const WRONG_REVISION = 10071;

/** A value too large for one message is written in parts first, and the head then names them. */
type Head = { readonly bytes: Uint8Array } | { readonly parts: string; readonly count: number };

/** A register in a stream that keeps the last message of each subject. The head's sequence is the revision. */
export class JetStreamRegister implements Register {
  private hasParts = false;

  constructor(private readonly connection: NatsConnection) {}

  async read(): ReturnType<Register['read']> {
    const { streams } = await this.manager();
    try {
      // Not a direct get, which a replica that lags may answer.
      const { seq, data } = await streams.getMessage(STREAM, { last_by_subj: HEAD });
      return { revision: seq, value: await this.valueOf(data).catch(() => undefined) };
    } catch (error) {
      if (codeOf(error) === NO_STREAM) await this.create();
      else if (codeOf(error) !== NO_MESSAGE) throw error;
      return { revision: 0, value: undefined };
    }
  }

  async swap(revision: number, value: unknown): Promise<number | undefined> {
    const stream = this.connection.jetstream({ timeout: TIMEOUT_MS });
    const bytes = encode(value);
    const room = (this.connection.info?.max_payload ?? 0) - HEADROOM_BYTES;
    let head: Head = { bytes };
    let firstPart: number | undefined;
    if (bytes.length > room) {
      head = { parts: randomBytes(8).toString('hex'), count: Math.ceil(bytes.length / room) };
      this.hasParts = true;
      for (let i = 0; i < head.count; i++) {
        const { seq } = await stream.publish(`${PARTS}.${head.parts}.${i}`, bytes.subarray(i * room, (i + 1) * room));
        firstPart ??= seq;
      }
    }
    try {
      const { seq } = await stream.publish(HEAD, encode(head), { expect: { lastSubjectSequence: revision } });
      if (this.hasParts) await this.removePartsBefore(firstPart ?? seq);
      this.hasParts = firstPart !== undefined;
      return seq;
    } catch (error) {
      if (codeOf(error) === WRONG_REVISION) return undefined;
      throw error;
    }
  }

  private async valueOf(data: Uint8Array): Promise<unknown> {
    const head = decode(data) as Head;
    if ('bytes' in head) return decode(head.bytes);
    this.hasParts = true;
    const { streams } = await this.manager();
    const parts: Uint8Array[] = [];
    for (let i = 0; i < head.count; i++) {
      parts.push((await streams.getMessage(STREAM, { last_by_subj: `${PARTS}.${head.parts}.${i}` })).data);
    }
    return decode(Buffer.concat(parts));
  }

  private async removePartsBefore(seq: number): Promise<void> {
    await (await this.manager()).streams.purge(STREAM, { filter: `${PARTS}.>`, seq });
  }

  /** A stream of this name that an operator made is used as it is. */
  private async create(): Promise<void> {
    const { streams } = await this.manager();
    const config = { name: STREAM, subjects: ['brasa.state.>'], max_msgs_per_subject: 1, storage: StorageType.File };
    await streams.add({ ...config, num_replicas: replicasFor(this.connection) });
  }

  private manager(): Promise<JetStreamManager> {
    return this.connection.jetstreamManager({ timeout: TIMEOUT_MS, checkAPI: false });
  }
}

/** Three if there are three servers. A cluster that does not advertise its servers is taken to have three. */
export function replicasFor(connection: NatsConnection): number {
  const { cluster, connect_urls: servers = [] } = connection.info ?? {};
  return cluster && servers.length !== 2 ? 3 : 1;
}

export function codeOf(error: unknown): number | undefined {
  return (error as NatsError).api_error?.err_code;
}
