import { type ChildProcessWithoutNullStreams, spawn } from 'node:child_process';
import { createInterface } from 'node:readline';
import { fileURLToPath } from 'node:url';

/** Bytes are Latin-1 text. */
export interface PeerRecord {
  readonly key?: string | null;
  readonly value: string | null;
  readonly partition?: number;
  readonly timestamp?: number;
  readonly headers?: readonly (readonly [string, string | null])[];
}

export type StoredRecord = Required<PeerRecord> & { readonly offset: number };

type Config = Readonly<Record<string, string | number>>;

/** Kafka's own Java producer, consumer and admin client, in a process that ends with ours. */
export class KafkaPeer {
  private readonly child: ChildProcessWithoutNullStreams;
  private readonly answers: AsyncIterator<string>;
  private stderr = '';

  constructor(java: readonly string[], brokers: string) {
    this.child = spawn('java', [...java, fileURLToPath(new URL('KafkaPeer.java', import.meta.url)), brokers]);
    this.child.stderr.on('data', (text) => (this.stderr += text));
    this.answers = createInterface(this.child.stdout)[Symbol.asyncIterator]();
  }

  create(topic: string, partitions = 1, config: Config = {}, replicas = 1): Promise<void> {
    return this.call({ op: 'create', topic, count: partitions, config, replicas });
  }

  drop(topic: string): Promise<void> {
    return this.call({ op: 'drop', topic });
  }

  grow(topic: string, partitions: number): Promise<void> {
    return this.call({ op: 'grow', topic, count: partitions });
  }

  /** Deletes the records of partition 0 before an offset. */
  trim(topic: string, before: number): Promise<void> {
    return this.call({ op: 'trim', topic, count: before });
  }

  /** The same `config` names the same producer. */
  send(topic: string, records: readonly PeerRecord[], config: Config = {}): Promise<void> {
    return this.call({ op: 'send', topic, records, config });
  }

  transaction(op: 'begin' | 'commit' | 'abort', config: Config): Promise<void> {
    return this.call({ op, config });
  }

  /** The committed records, by partition and offset. */
  async read(topic: string): Promise<StoredRecord[]> {
    const records = await this.call<StoredRecord[]>({ op: 'read', topic });
    return records.sort((a, b) => a.partition - b.partition || a.offset - b.offset);
  }

  stop(): void {
    this.child.kill('SIGKILL');
  }

  private async call<Result = void>(command: object): Promise<Result> {
    this.child.stdin.write(`${JSON.stringify(command)}\n`);
    const { value, done } = await this.answers.next();
    const { result, error } = done ? { result: undefined, error: this.stderr } : JSON.parse(value);
    if (error !== undefined) throw new Error(`Kafka's Java client failed: ${error}`);
    return result;
  }
}
