import { printColumns } from '../logical/print-scalar.js';
import { readBlocks, totalRows } from './block-format.js';
import type { OperatorDefinition } from './operator.js';

/** Takes blocks of an earlier stage, or rows that the driver serves. */
export const read: OperatorDefinition<'read'> = {
  name: ({ broadcast }) => (broadcast ? 'Broadcast' : 'Read'),
  detail: ({ label, columns }) => `${label} ${printColumns(columns)}`,
  async open({ from, broadcast }, task) {
    const blocks = await task.blocks();
    if (!broadcast) task.countRowsIn(totalRows(blocks));
    return readBlocks(blocks, from);
  },
};
