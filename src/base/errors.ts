export type ErrorCode =
  /** A wrong flag, option or argument. */
  | 'usage'
  /** A query that cannot be planned: an unknown column, a type that does not fit. */
  | 'analysis'
  /** An input that is missing, unreadable or malformed. */
  | 'input'
  /** An output that exists already or cannot be written. */
  | 'output'
  /** A value that an expression cannot take: a bad cast, an overflow. */
  | 'data'
  /** User code threw, or cannot be sent to the workers. */
  | 'user-code'
  /** No connection, no workers, or a peer of another version. */
  | 'cluster'
  /** A transient failure of the network or a service. Worth another try. */
  | 'transient'
  | 'out-of-memory'
  /** What a source assumed from a sample proved wrong. The driver revises the source and plans again. */
  | 'wrong-guess'
  | 'cancelled'
  | 'internal';

export type FaultDetail = Readonly<Record<string, string | number | boolean>>;

/** An error as plain data, which is how it crosses the bus. */
export interface Fault {
  readonly code: ErrorCode;
  readonly message: string;
  /** Facts that a recovery path needs, so that nothing has to parse the message. */
  readonly detail?: FaultDetail;
  /** Kept for internal errors only. */
  readonly stack?: string;
}

/** Every error that Brasa raises. The message says what happened, where, and what to do. */
export class BrasaError extends Error {
  override readonly name: string = 'BrasaError';
  readonly code: ErrorCode;
  readonly detail: FaultDetail | undefined;

  constructor(code: ErrorCode, message: string, options: { detail?: FaultDetail; cause?: unknown } = {}) {
    super(message, options.cause === undefined ? undefined : { cause: options.cause });
    this.code = code;
    this.detail = options.detail;
  }
}

export function toFault(error: unknown): Fault {
  if (error instanceof BrasaError) {
    return { code: error.code, message: error.message, ...(error.detail && { detail: error.detail }) };
  }
  return { code: 'internal', message: messageOf(error), ...(error instanceof Error && { stack: error.stack }) };
}

export function fromFault(fault: Fault): BrasaError {
  const error = new BrasaError(fault.code, fault.message, { detail: fault.detail });
  if (fault.stack) error.stack = fault.stack;
  return error;
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** For a value that the engine's own logic guarantees. */
export function must<T>(value: T | undefined | null, what: string): T {
  if (value === undefined || value === null)
    throw new BrasaError('internal', `Expected ${what}. This is a bug in Brasa.`);
  return value;
}
