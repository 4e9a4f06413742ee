/** One stored value of any size, changed only by compare-and-set. A call that rejects may still have taken effect. */
export interface Register {
  /** The revision is 0 before the first write. The value is undefined then, and if it cannot be decoded. */
  read(): Promise<{ readonly revision: number; readonly value: unknown }>;
  /** Writes only if `revision` is still the latest. Gives the new, greater revision, or nothing if it was not. */
  swap(revision: number, value: unknown): Promise<number | undefined>;
}
