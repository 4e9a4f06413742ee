import { DuckDBLogicalType, DuckDBVector, DuckDBTypeId as Id } from '@duckdb/node-api';
import duckdb from '@duckdb/node-bindings';
import { jsConverter, type ValueOptions } from './to-js.js';

/** A string is its length, and then either its bytes or four of them and a pointer. */
const STRING_BYTES = 16;
const INLINE_BYTES = 12;
/** Less than a page, so the bytes between two strings that are this near can always be read. */
const MAX_GAP_BYTES = 1024;
const WORD = 2 ** 32;

type Reader = (row: number) => unknown;

/** The values of one column of a chunk, as users see them. `name` is for error messages. */
export function readColumn(chunk: duckdb.DataChunk, index: number, name: string, options: ValueOptions): unknown[] {
  const vector = duckdb.data_chunk_get_vector(chunk, index);
  const count = duckdb.data_chunk_get_size(chunk);
  const read = reader(vector, count, name, options);
  const values = new Array<unknown>(count);
  for (let row = 0; row < count; row++) values[row] = read(row);
  return values;
}

/** Reads the commonest types straight from memory. The client's wrappers are slow, and drop a string's leading U+FEFF. */
function reader(vector: duckdb.Vector, count: number, name: string, options: ValueOptions): Reader {
  if (count === 0) return () => null;
  const type = DuckDBLogicalType.create(duckdb.vector_get_column_type(vector)).asType();
  const validity: Uint8Array | null = duckdb.vector_get_validity(vector, Math.ceil(count / 64) * 8);
  const isValid = (row: number): boolean => !validity || ((validity[row >> 3] as number) & (1 << (row & 7))) !== 0;
  const orNull = (read: Reader): Reader => (validity ? (row) => (isValid(row) ? read(row) : null) : read);
  const memory = (width: number): DataView => {
    const { buffer, byteOffset, byteLength } = duckdb.vector_get_data(vector, count * width);
    return new DataView(buffer, byteOffset, byteLength);
  };
  const wrapped = (): Reader => {
    const [items, convert] = [DuckDBVector.create(vector, count, type), jsConverter(type, name, options)];
    return (row) => convert(items.getItem(row));
  };
  switch (type.typeId) {
    case Id.VARCHAR:
      return orNull(stringReader(memory(STRING_BYTES), count, isValid));
    case Id.INTEGER: {
      const view = memory(4);
      return orNull((row) => view.getInt32(row * 4, true));
    }
    case Id.DOUBLE: {
      const view = memory(8);
      return orNull((row) => view.getFloat64(row * 8, true));
    }
    case Id.BIGINT: {
      const [view, exact] = [memory(8), wrapped()];
      if (options.bigints) return exact;
      return orNull((row) => {
        const value = view.getInt32(row * 8 + 4, true) * WORD + view.getUint32(row * 8, true);
        return Number.isSafeInteger(value) ? value : exact(row);
      });
    }
    case Id.LIST:
    case Id.MAP: {
      // Each row is an offset and a length. A map is a list of structs.
      const view = memory(16);
      const item = reader(duckdb.list_vector_get_child(vector), duckdb.list_vector_get_size(vector), name, options);
      return orNull((row) => {
        const first = view.getUint32(row * 16, true);
        const items = Array.from({ length: view.getUint32(row * 16 + 8, true) }, (_, i) => item(first + i));
        if (type.typeId === Id.LIST) return items;
        return new Map((items as { key: unknown; value: unknown }[]).map(({ key, value }) => [key, value]));
      });
    }
    case Id.STRUCT: {
      const fields = type.entryNames.map(
        (field, i) => [field, reader(duckdb.struct_vector_get_child(vector, i), count, name, options)] as const,
      );
      return orNull((row) => Object.fromEntries(fields.map(([field, read]) => [field, read(row)])));
    }
    default:
      return wrapped();
  }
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
