import { randomBytes } from 'node:crypto';
import type { DriverRequest, DriverUpdate, ExecutorReport } from '../scheduler/messages.js';

/** Raised between releases when any message changes, a task's body included. */
export const PROTOCOL_VERSION = 2;

export interface Versions {
  readonly protocol: number;
  readonly kernel: string;
}

/** These subjects, and the `from` and `versions` of what they carry, stay the same in every protocol version. */
export const SUBJECTS = {
  /** Executors say that they live, to every scheduler. */
  executors: 'brasa.executors',
  /** Schedulers say that they live, and which jobs do. */
  schedulers: 'brasa.schedulers',
  /** A new scheduler asks every executor for a heartbeat now. */
  rollCall: 'brasa.roll-call',
  /** Answered by a standing scheduler that leads, with a `PeerInfo`. */
  findScheduler: 'brasa.find-scheduler',
} as const;

export interface PeerInfo {
  readonly from: string;
  readonly versions: Versions;
}

export interface ExecutorBeat extends PeerInfo {
  readonly report: Extract<ExecutorReport, { kind: 'heartbeat' | 'leaving' }>;
}

export interface SchedulerBeat extends PeerInfo {
  readonly jobs: readonly string[];
  /** The term of each of `jobs`. */
  readonly terms: readonly number[];
  /** It takes any driver's job. */
  readonly standing: boolean;
  /** The revision at which it took the lease, if it holds one. A later leader has a greater one. */
  readonly token?: number;
}

/** Between a driver and a scheduler, every message bears the job's term. */
export type RequestMessage = DriverRequest & { readonly term: number };
export type UpdateMessage = DriverUpdate & { readonly term: number };

/** How long a new scheduler listens before it trusts that it has heard every executor. */
export const ROLL_CALL_MS = 100;
export const SCHEDULER_BEAT_MS = 1000;
/** Beats missed before a scheduler, and with it each of its jobs, is taken for gone. */
export const SCHEDULER_BEATS_TO_DIE = 10;

export function inboxSubject(address: string): string {
  return `brasa.actor.${address}`;
}

/** Served by a driver. NATS says at once when nobody serves it, which tells a dead driver from a busy one. */
export function presenceSubject(job: string): string {
  return `brasa.driver.${job}`;
}

export function newAddress(prefix: string, bytes = 6): string {
  return `${prefix}-${randomBytes(bytes).toString('hex')}`;
}

/** Why two peers cannot work together, if they cannot. */
export function versionClash(peer: string, theirs: Versions, self: string, ours: Versions): string | undefined {
  if (theirs.protocol === ours.protocol && theirs.kernel === ours.kernel) return undefined;
  const shown = ({ protocol, kernel }: Versions): string => `protocol ${protocol} and DuckDB ${kernel}`;
  return `${peer} has ${shown(theirs)}, but ${self} has ${shown(ours)}. Install the same version of Brasa on both.`;
}
