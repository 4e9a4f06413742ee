/** A file that a shuffle service serves. */
export interface StoredFile {
  /** The id of the work folder that holds it. */
  readonly store: string;
  /** Relative to the job's folder, with forward slashes. */
  readonly file: string;
  readonly bytes: number;
  /** CRC-32 of the content, taken when it was written. */
  readonly checksum: number;
}

export interface StoredBlock extends StoredFile {
  readonly bucket: number;
  readonly rows: number;
}

/** A block, with the task that can make it again. */
export interface BlockRef extends StoredBlock {
  readonly stage: number;
  readonly task: number;
}

/** Why some files could not be had. */
export interface Loss<File extends StoredFile = BlockRef> {
  /** Missing, or with other content than was written. */
  readonly damaged: readonly File[];
  /** Stores that did not answer. */
  readonly unreachable: readonly string[];
}

export function describeLoss(loss: Loss<StoredFile>): string {
  return loss.unreachable.length > 0
    ? `The shuffle service of ${loss.unreachable.join(', ')} did not answer.`
    : `${loss.damaged.length} of the blocks to read were missing or corrupt.`;
}
