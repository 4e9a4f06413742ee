import { BrasaError, type ErrorCode, messageOf } from '../base/errors.js';

const CODES: Record<string, ErrorCode> = {
  'Out of Memory': 'out-of-memory',
  INTERRUPT: 'cancelled',
  Conversion: 'data',
  'Out of Range': 'data',
  'Invalid Input': 'data',
  'Divide by Zero': 'data',
  IO: 'input',
  Permission: 'input',
  Binder: 'analysis',
  Catalog: 'analysis',
  Parser: 'analysis',
  'Not implemented': 'analysis',
};

/** An excerpt of the query, or the name of a column in it. No user wrote either. */
const GENERATED = /\n+LINE \d+:.*$| when casting from source column \w+/gs;

/** Gives a kernel error its code, and drops what it says of generated SQL. */
export function kernelError(error: unknown): BrasaError {
  if (error instanceof BrasaError) return error;
  const whole = messageOf(error);
  const [, kind = '', message = whole] = /^(?:Failed to [^:]+: )?([\w ]+?) Error: (.*)$/s.exec(whole) ?? [];
  const code = /No space left on device|Disk quota exceeded/.test(message) ? 'output' : (CODES[kind] ?? 'internal');
  return new BrasaError(code, message.replace(GENERATED, '').trim(), { cause: error });
}
