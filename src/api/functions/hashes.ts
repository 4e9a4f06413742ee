import type { Column, ColumnLike } from '../column.js';
import { call, type Unary, unary } from './call.js';

/** The MD5 digest of text or bytes, in hex. */
export const md5: Unary<string> = unary('md5');
/** The SHA-1 digest of text or bytes, in hex. */
export const sha1: Unary<string> = unary('sha1');
/** Text or bytes in Base64, in lines of 76 characters. */
export const base64: Unary<string> = unary('base64');
/** The bytes that Base64 text stands for. */
export const unbase64: Unary<Uint8Array> = unary('unbase64');
/** A whole number, text or bytes in hex. */
export const hex: Unary<string> = unary('hex');
/** The bytes that hex text stands for, or null if it is not hex. */
export const unhex: Unary<Uint8Array> = unary('unhex');

/** The SHA-256 digest of text or bytes, in hex. */
export function sha2(column: ColumnLike, bits: 256 = 256): Column<string | null> {
  return call('sha2', column, bits);
}

/** The CRC-32 checksum of text or bytes. */
export const crc32: Unary<number> = unary('crc32');

/** Spark's 32-bit Murmur3 hash of the values. It depends on their types, and skips nulls. */
export function hash(...columns: ColumnLike[]): Column<number> {
  return call('hash', ...columns);
}

/** Spark's 64-bit xxHash of the values. Most are past 2^53: collect them with `{ bigints: true }`. */
export function xxhash64(...columns: ColumnLike[]): Column<number> {
  return call('xxhash64', ...columns);
}
