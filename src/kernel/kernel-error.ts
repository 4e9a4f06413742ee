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

/** Gives a kernel error its code, and drops the excerpt of generated SQL, which no user wrote. */
export function kernelError(error: unknown): BrasaError {
  if (error instanceof BrasaError) return error;
  const whole = messageOf(error);
  const [, kind = '', message = whole] = /^(?:Failed to [^:]+: )?([\w ]+?) Error: (.*)$/s.exec(whole) ?? [];
  const code = /No space left on device|Disk quota exceeded/.test(message) ? 'output' : (CODES[kind] ?? 'internal');
  return new BrasaError(code, message.replace(/\n+LINE \d+:.*$/s, '').trim(), { cause: error });
}
