import type { Versions } from '../../actors/protocol.js';

/** All that a worker needs to run a job's driver. It may hold secrets, so it is kept in memory and never stored. */
export interface DriverSpec {
  readonly id: string;
  readonly name: string;
  readonly user: string;
  readonly versions: Versions;
  /** Raised at each restart. Of two drivers of one job, the later goes on. */
  readonly generation: number;
  /** Runs in a row that crashed, or did not reach their stream. */
  readonly failedRuns: number;
  /** The submitter's working folder. */
  readonly cwd: string;
  /** For the driver's program: the job's code, packages, parameters and flags. */
  readonly payload: unknown;
}

/** The subject and these keys stay the same in every protocol version, so that a peer of another is refused by name. */
export type HostCall =
  { readonly kind: 'drive'; readonly order: DriverSpec } | { readonly kind: 'copy'; readonly id: string };

export type DriveReply =
  { readonly kind: 'started' | 'draining' | 'ended' } | { readonly kind: 'failed'; readonly message: string };

/** Said each second of a job that another worker could resume. */
export interface DriveBeat {
  readonly id: string;
  readonly generation: number;
  readonly host: string;
}

export type ToDriver =
  | { readonly kind: 'drive'; readonly spec: DriverSpec; readonly nats: string; readonly folder: string }
  | { readonly kind: 'stop'; readonly reason: string };

export type FromDriver =
  { readonly kind: 'started' | 'resumable' } | { readonly kind: 'failed'; readonly message: string };

export const DRIVE_BEATS = 'brasa.detached.beats';

/** A worker answers a `HostCall` here. */
export function hostSubject(worker: string): string {
  return `brasa.detached.host.${worker}`;
}
