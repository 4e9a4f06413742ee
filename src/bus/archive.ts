/** Keeps the latest values that were put, by key. A key is safe in a subject and in a file name. */
export interface Archive {
  put(key: string, bytes: Uint8Array): Promise<void>;
  /** The oldest first. */
  all(): Promise<Uint8Array[]>;
}

export const ARCHIVE_ENTRIES = 200;
/** Fits a message of a NATS server as it comes. */
export const ARCHIVE_ENTRY_BYTES = 512 * 1024;
