import { type DuckDBBlobValue, DuckDBVector } from '@duckdb/node-api';
import duckdb from '@duckdb/node-bindings';
import type { DataType } from '../base/data-type.js';
import { kernelConverter } from './to-kernel.js';

const WORD = 2 ** 32;

/** Fills a vector with `valueAt(0)`, `valueAt(1)` ... A value that does not fit is a `data` error, before the next is asked for. */
export type VectorWriter = (vector: duckdb.Vector, count: number, valueAt: (row: number) => unknown) => void;

export function vectorWriter(type: DataType, timeZone: string): VectorWriter {
  const convert = kernelConverter(type, timeZone);
  return (vector, count, valueAt) => {
    const validity = new Uint8Array(Math.ceil(count / 64) * 8).fill(0xff);
    const each = (write: (row: number, value: unknown) => void): void => {
      for (let row = 0; row < count; row++) {
        const value = valueAt(row);
        if (value !== null && value !== undefined) write(row, value);
        else validity[row >> 3] = (validity[row >> 3] as number) & ~(1 << (row & 7));
      }
      duckdb.vector_ensure_validity_writable(vector);
      duckdb.copy_data_to_vector_validity(vector, 0, validity.buffer, 0, validity.byteLength);
    };
    const numbers = (width: number, write: (view: DataView, at: number, value: unknown) => void): void => {
      const view = new DataView(new ArrayBuffer(count * width));
      each((row, value) => write(view, row * width, value));
      duckdb.copy_data_to_vector(vector, 0, view.buffer, 0, view.byteLength);
    };
    switch (type.kind) {
      case 'string':
        return each((row, value) => duckdb.vector_assign_string_element(vector, row, convert(value) as string));
      case 'binary':
        return each((row, value) => {
          const bytes = value instanceof Uint8Array ? value : (convert(value) as DuckDBBlobValue).bytes;
          duckdb.vector_assign_string_element_len(vector, row, bytes);
        });
      case 'double':
        return numbers(8, (view, at, value) => view.setFloat64(at, convert(value) as number, true));
      case 'int':
        return numbers(4, (view, at, value) => {
          view.setInt32(
            at,
            typeof value === 'number' && (value | 0) === value ? value : (convert(value) as number),
            true,
          );
        });
      case 'bigint':
        return numbers(8, (view, at, value) => {
          if (!Number.isSafeInteger(value)) return view.setBigInt64(at, convert(value) as bigint, true);
          view.setUint32(at, (value as number) >>> 0, true);
          view.setInt32(at + 4, Math.floor((value as number) / WORD), true);
        });
      default: {
        const wrapped = DuckDBVector.create(vector, count);
        for (let row = 0; row < count; row++) wrapped.setItem(row, convert(valueAt(row)));
        wrapped.flush();
      }
    }
  };
}
