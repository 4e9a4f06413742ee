import { isInteger, sameType } from '../../base/data-type.js';
import type { Reference } from '../../functions/scalar.js';
import type { ScanRequest } from '../connector.js';
import type { Footer, RowGroup } from './footer.js';
import { mayMatch } from './may-match.js';
import type { Layout, ParquetPart } from './scan.js';
import type { Statistics } from './statistics.js';

export interface Split {
  /** The requested columns, decoded: the measure of a task's work, whatever the codec. */
  bytes: number;
  part: ParquetPart;
}

/** The row groups that the filters may match, with neighbours joined unless the file is to be cut. */
export function splitFile(footer: Footer, layoutIndex: number, layout: Layout, request: ScanRequest): Split[] {
  const file = { ...footer.file, rows: footer.groups.reduce((sum, { rows }) => sum + rows, 0) };
  // Cut files are given group by group, so that the planner can pack them evenly.
  const joins = request.splitBytes === Number.POSITIVE_INFINITY;
  const splits: Split[] = [];
  for (const group of footer.groups) {
    const { firstRow, rows, chunks } = group;
    const statistics = (column: Reference) => statisticsFor(column, group, layout, request);
    if (!request.filters.every((filter) => mayMatch(filter, { rows, statistics }))) continue;
    const decoded = layout.columns.reduce((sum, c) => sum + ((c && chunks[c.place]?.decodedBytes) ?? 0), 0);
    const bytes = Math.max(rows, decoded);
    const last = splits.at(-1);
    if (joins && last && last.part.firstRow + last.part.rows === firstRow) {
      last.bytes += bytes;
      last.part = { ...last.part, rows: last.part.rows + rows };
    } else splits.push({ bytes, part: { file, layout: layoutIndex, firstRow, rows } });
  }
  return splits;
}

function statisticsFor(
  column: Reference,
  group: RowGroup,
  layout: Layout,
  { columns }: ScanRequest,
): Statistics | undefined {
  const stored = layout.columns[columns.findIndex(({ id }) => id === column.id)];
  if (stored === null) return { nulls: group.rows, bounds: undefined };
  const statistics = stored && group.chunks[stored.place]?.statistics;
  if (!stored || !statistics) return undefined;
  const sameScale = sameType(stored.type, column.type) || (isInteger(stored.type) && isInteger(column.type));
  return sameScale ? statistics : { nulls: statistics.nulls, bounds: undefined };
}
