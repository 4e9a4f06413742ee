import type { DataType, Field } from '../../base/data-type.js';

export const HEADERS: DataType = {
  kind: 'array',
  element: {
    kind: 'struct',
    fields: [
      { name: 'key', type: { kind: 'string' } },
      { name: 'value', type: { kind: 'binary' } },
    ],
  },
};

export function recordFields(includeHeaders: boolean): Field[] {
  return [
    { name: 'key', type: { kind: 'binary' } },
    { name: 'value', type: { kind: 'binary' } },
    { name: 'topic', type: { kind: 'string' } },
    { name: 'partition', type: { kind: 'int' } },
    { name: 'offset', type: { kind: 'bigint' } },
    { name: 'timestamp', type: { kind: 'timestamp' } },
    ...(includeHeaders ? [{ name: 'headers', type: HEADERS }] : []),
  ];
}
