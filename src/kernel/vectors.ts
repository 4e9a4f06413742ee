import { DuckDBVector } from '@duckdb/node-api';
import duckdb from '@duckdb/node-bindings';
import type { DataType } from '../base/data-type.js';
import { jsConverter, type ValueOptions } from './to-js.js';
import { kernelConverter } from './to-kernel.js';

/** A string is its length, and then either its bytes or four of them and a pointer. */
const STRING_BYTES = 16;
const INLINE_BYTES = 12;
/** Less than a page, so the bytes between two strings that are this near can always be read. */
const MAX_GAP_BYTES = 1024;
const WORD = 2 ** 32;

/** The values of a flat vector, as users see them. The commonest types are read straight from its memory. */
export function readVector(
  vector: duckdb.Vector,
  count: number,
  { name, type }: { name: string; type: DataType },
  options: ValueOptions,
): unknown[] {
  const validity: Uint8Array | null = duckdb.vector_get_validity(vector, Math.ceil(count / 64) * 8);
  const isValid = (row: number): boolean => !validity || ((validity[row >> 3] as number) & (1 << (row & 7))) !== 0;
  const each = (read: (row: number) => unknown): unknown[] => {
    const values = new Array<unknown>(count);
    for (let row = 0; row < count; row++) values[row] = isValid(row) ? read(row) : null;
    return values;
  };
  const memory = (width: number): DataView => {
    const { buffer, byteOffset, byteLength } = duckdb.vector_get_data(vector, count * width);
    return new DataView(buffer, byteOffset, byteLength);
  };
  if (type.kind === 'string') return each(stringReader(memory(STRING_BYTES), count, isValid));
  if (type.kind === 'double' || type.kind === 'int') {
    const view = memory(type.kind === 'int' ? 4 : 8);
    return each(type.kind === 'int' ? (row) => view.getInt32(row * 4, true) : (row) => view.getFloat64(row * 8, true));
  }
  const wrapped = DuckDBVector.create(vector, count);
  const convert = jsConverter(wrapped.type, name, options);
  if (type.kind !== 'bigint' || options.bigints) return each((row) => convert(wrapped.getItem(row)));
  const view = memory(8);
  return each((row) => {
    const value = view.getInt32(row * 8 + 4, true) * WORD + view.getUint32(row * 8, true);
    return Number.isSafeInteger(value) ? value : convert(wrapped.getItem(row));
  });
}

/** Reaching the kernel's memory costs more than decoding a string, so strings that lie together are reached at once. */
function stringReader(view: DataView, count: number, isValid: (row: number) => boolean): (row: number) => string {
  const inline = Buffer.from(view.buffer, view.byteOffset, view.byteLength);
  const lengthAt = (row: number): number => view.getUint32(row * STRING_BYTES, true);
  // Only differences of addresses are used, so a tag in the top bits is left out, and a double holds the rest.
  const addressAt = (row: number): number =>
    (view.getUint32(row * STRING_BYTES + 12, true) & 0xfffff) * WORD + view.getUint32(row * STRING_BYTES + 8, true);
  let [run, start, end] = [inline, 0, 0];
  return (row) => {
    const length = lengthAt(row);
    if (length <= INLINE_BYTES) return inline.toString('utf8', row * STRING_BYTES + 4, row * STRING_BYTES + 4 + length);
    const address = addressAt(row);
    if (address < start || address + length > end) {
      [start, end] = [address, address + length];
      for (let next = row + 1; next < count; next++) {
        if (!isValid(next) || lengthAt(next) <= INLINE_BYTES) continue;
        const at = addressAt(next);
        if (at < start || at > end + MAX_GAP_BYTES) break;
        end = Math.max(end, at + lengthAt(next));
      }
      const pointer = view.byteOffset + row * STRING_BYTES + 8;
      const bytes = duckdb.get_data_from_pointer(view.buffer as ArrayBuffer, pointer, end - start);
      run = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.byteLength);
    }
    return run.toString('utf8', address - start, address - start + length);
  };
}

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
