type Fields = Readonly<Record<string, unknown>>;

export interface Log {
  info(fields: Fields, message: string): void;
  warn(fields: Fields, message: string): void;
  error(fields: Fields, message: string): void;
}

/** For the actors inside a driver, which speaks to its user through notices and errors instead. */
export const silentLog: Log = { info: () => {}, warn: () => {}, error: () => {} };

/** JSON lines on standard error, written at once so that a crash loses none. `fields` go on every line. */
export async function openLog(fields: Fields): Promise<Log> {
  const { default: pino } = await import('pino');
  const log: Log = pino(pino.destination({ fd: 2, sync: true })).child<never>(fields);
  return log;
}
