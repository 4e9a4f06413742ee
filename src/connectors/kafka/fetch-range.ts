import { BrasaError, messageOf, must } from '../../base/errors.js';
import { MB } from '../../base/size.js';
import { type Cluster, printPartition } from './client/cluster.js';
import { type AbortedTransaction, fetch } from './client/requests.js';
import { deletedOffsets, type OffsetRange, offsetsAt, shortPartition } from './offsets.js';
import { offsetAfter, splitBatches, visitCommitted } from './records/decode.js';
import type { Message } from './records/layout.js';

/** A guess, for sizing tasks and first fetches: Kafka does not tell the bytes between two offsets. */
export const RECORD_BYTES = 256;

const [LEAST_FETCH_BYTES, MOST_FETCH_BYTES] = [MB / 16, 4 * MB];
const OFFSET_OUT_OF_RANGE = 1;
/** A new leader's high watermark lags for a moment. */
const SHORT_GRACE_MS = 10_000;

interface Page {
  readonly batches: readonly Buffer[];
  readonly aborted: readonly AbortedTransaction[];
  /** The offset to fetch after it. */
  readonly next: number;
}

/** Reads one range from its partition's leader. The first fetch starts at once, and each later one a page ahead. */
export class RangeFetch {
  private page: Promise<Page> | undefined;
  private recordBytes = RECORD_BYTES;
  private shortSince: number | undefined;

  constructor(
    private readonly cluster: Cluster,
    readonly range: OffsetRange,
    private readonly failOnDataLoss: boolean,
  ) {
    this.prefetch(range.start);
  }

  async read(visit: (offset: number, message: Message) => void): Promise<void> {
    for (let from = this.range.start; this.page; ) {
      const { batches, aborted, next } = await this.page;
      this.prefetch(next);
      // Batches come whole, so they may reach out of the range on both sides.
      await visitCommitted(batches, aborted, (offset, message) => {
        if (offset >= from && offset < this.range.end) visit(offset, message);
      }).catch((error) => this.unreadable(error, from));
      from = next;
    }
  }

  private prefetch(offset: number): void {
    this.page = offset < this.range.end ? this.cluster.withRetries(() => this.fetchPage(offset)) : undefined;
    // `read` throws its failure, if it gets that far.
    this.page?.catch(() => {});
  }

  private async fetchPage(offset: number): Promise<Page> {
    const { cluster, range } = this;
    const wanted = Math.ceil((range.end - offset) * this.recordBytes);
    const call = fetch(range, offset, Math.min(Math.max(wanted, LEAST_FETCH_BYTES), MOST_FETCH_BYTES));
    const { errorCode, fetched } = await cluster.send(await cluster.leader(range), call);
    cluster.check(errorCode, printPartition(range));
    if (!fetched) throw new BrasaError('transient', 'the broker is throttling this client');
    if (fetched.errorCode === OFFSET_OUT_OF_RANGE) return this.outOfRange(offset);
    cluster.check(fetched.errorCode, printPartition(range));

    const batches: Buffer[] = [];
    let next = offset;
    try {
      for (const batch of splitBatches(fetched.batches)) {
        if (next >= range.end) break;
        batches.push(batch);
        next = offsetAfter(batch);
      }
    } catch (error) {
      this.unreadable(error, offset);
    }
    if (next <= offset) throw this.nothingAt(offset, fetched.highWatermark);
    this.recordBytes = (1.1 * fetched.batches.length) / (next - offset);
    this.shortSince = undefined;
    return { batches, aborted: fetched.aborted, next };
  }

  private async outOfRange(offset: number): Promise<Page> {
    const at = async (bound: 'earliest' | 'written'): Promise<number> =>
      must((await offsetsAt(this.cluster, [this.range], bound))[0], 'an offset');
    const earliest = await at('earliest');
    if (offset >= earliest) throw this.nothingAt(offset, await at('written'));
    if (!this.failOnDataLoss) return { batches: [], aborted: [], next: earliest };
    const advice = 'To go on without them, read with { failOnDataLoss: false }.';
    throw new BrasaError('input', `${deletedOffsets(this.range, offset, earliest)}\n${advice}`);
  }

  private nothingAt(offset: number, written: number): BrasaError {
    if (written < this.range.end) {
      this.shortSince ??= performance.now();
      if (performance.now() - this.shortSince > SHORT_GRACE_MS)
        return shortPartition(this.range, written, this.range.end);
    }
    return new BrasaError('transient', `${printPartition(this.range)} gave nothing at offset ${offset}`);
  }

  private unreadable(error: unknown, offset: number): never {
    if (error instanceof BrasaError) throw error;
    const where = `the records of ${printPartition(this.range)}, from offset ${offset}`;
    throw new BrasaError('input', `Cannot decode ${where}: ${messageOf(error)}.`, { cause: error });
  }
}
