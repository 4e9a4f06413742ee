import type { Context, DataFrame } from 'brasa';
import type { KafkaServer } from '../../support/kafka.js';
import type { PeerRecord, StoredRecord } from '../../support/kafka-peer.js';

/** What the suites share, so that one broker serves them all. It is filled before the first test. */
export interface World {
  readonly ctx: Context;
  readonly kafka: KafkaServer;
}

export function numbered(from: number, to: number, more: Partial<PeerRecord> = {}): PeerRecord[] {
  return Array.from({ length: to - from }, (_, i) => ({ value: String(from + i), ...more }));
}

export function latin1(bytes: Uint8Array | null): string | null {
  return bytes && Buffer.from(bytes).toString('latin1');
}

/** The values of a Kafka source, in its order. */
export async function texts(frame: DataFrame<any>): Promise<(string | null)[]> {
  return (await frame.select('value').collect()).map(({ value }: any) => latin1(value));
}

/** A Kafka source with headers, in the form in which the Java consumer reports. */
export async function records(frame: DataFrame<any>): Promise<StoredRecord[]> {
  return (await frame.collect()).map((row: any) => ({
    key: latin1(row.key),
    value: latin1(row.value),
    partition: row.partition,
    offset: row.offset,
    timestamp: row.timestamp.getTime(),
    headers: (row.headers ?? []).map(({ key, value }: any) => [key, latin1(value)]),
  }));
}
