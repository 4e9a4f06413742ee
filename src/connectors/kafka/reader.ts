import { must } from '../../base/errors.js';
import { identifier, type Sql, sql, text } from '../../kernel/sql.js';
import { byColumn, type TableColumn, TempTable } from '../../kernel/temp-table.js';
import type { Reader } from '../connector.js';
import type { Access } from './client/access.js';
import { Cluster } from './client/cluster.js';
import { HEADERS } from './columns.js';
import { RangeFetch } from './fetch-range.js';
import type { OffsetRange } from './offsets.js';
import type { Message } from './records/layout.js';

export interface ReaderSettings {
  readonly access: Access;
  readonly failOnDataLoss: boolean;
  readonly columns: readonly string[];
}

interface Row {
  readonly topic: number;
  readonly partition: number;
  readonly offset: number;
  readonly message: Message;
}

interface Column extends TableColumn<Row> {
  /** From what is stored to the column's own type. */
  finish?(stored: Sql, topics: readonly string[]): Sql;
}

/** Ranges are fetched side by side, and stored in their order so that every attempt gives the same table. */
const RANGES_AHEAD = 8;
/** The end of the year 9999. A producer may stamp a record with anything, and -1 means no time. */
const LAST_TIME_MS = 253_402_300_799_999;

const COLUMNS: Readonly<Record<string, Column>> = {
  key: { type: { kind: 'binary' }, pick: ({ message }) => message.key },
  value: { type: { kind: 'binary' }, pick: ({ message }) => message.value },
  topic: {
    type: { kind: 'int' },
    pick: ({ topic }) => topic,
    finish: (stored, topics) => sql`[${topics.map(text)}][${stored} + 1]`,
  },
  partition: { type: { kind: 'int' }, pick: ({ partition }) => partition },
  offset: { type: { kind: 'bigint' }, pick: ({ offset }) => offset },
  timestamp: {
    type: { kind: 'bigint' },
    pick: ({ message: { timeMs } }) => (timeMs >= 0 && timeMs <= LAST_TIME_MS ? timeMs : null),
    finish: (stored) => sql`epoch_ms(${stored})`,
  },
  headers: { type: HEADERS, pick: ({ message: { headers } }) => (headers.length > 0 ? headers : null) },
};

let tables = 0;

export const reader: Reader<ReaderSettings, OffsetRange> = {
  async open({ access, failOnDataLoss, columns: names }, ranges, { session, signal }) {
    const columns = (names.length > 0 ? names : ['partition']).map((name) => must(COLUMNS[name], 'a Kafka column'));
    const topics = [...new Set(ranges.map(({ topic }) => topic))];
    const name = `kafka_${tables++}`;
    const table = await TempTable.create(session, name, columns, byColumn(columns));
    const cluster = new Cluster(access, 'input', { signal });
    try {
      const start = (range: OffsetRange): RangeFetch => new RangeFetch(cluster, range, failOnDataLoss);
      const fetches = ranges.slice(0, RANGES_AHEAD).map(start);
      const waiting = ranges.slice(RANGES_AHEAD);
      for (let fetch = fetches.shift(); fetch; fetch = fetches.shift()) {
        const [topic, partition] = [topics.indexOf(fetch.range.topic), fetch.range.partition];
        await fetch.read((offset, message) => table.add({ topic, partition, offset, message }));
        fetches.push(...waiting.splice(0, 1).map(start));
      }
      table.flush();
    } finally {
      cluster.close();
      table.close();
    }
    const selected = columns.map(({ finish }, i) => finish?.(sql`c${i}`, topics) ?? sql`c${i}`);
    return { query: sql`SELECT ${selected} FROM ${identifier(name)}`, rows: table.rows };
  },
};
