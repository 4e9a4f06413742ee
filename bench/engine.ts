import type { Child } from '../test/support/child.js';
import type { Case, Paths } from './case.js';

export interface Resources {
  readonly cores: number;
  /** A size such as `1GB`, for each of an engine's executors. Left out, the engine chooses. */
  readonly memory?: string;
}

/** Brasa in one of its modes, or a peer. */
export interface Engine {
  readonly name: string;
  supports(benchCase: Case): boolean;
  /** Installs and starts whatever outlives a run. None of that is timed. */
  start(resources: Resources): Promise<StartedEngine>;
}

export interface StartedEngine {
  readonly version: string;
  /** Standing processes, whose memory counts towards each run's. */
  readonly servers: readonly Child[];
  /** Takes a case's input to where the engine reads it, before any run is timed. */
  load?(input: string): Promise<void>;
  launch(benchCase: Case, rounds: Rounds): Child;
  stop(): Promise<void>;
}

export interface Rounds {
  /** The query runs once for each, in one process. */
  readonly paths: readonly Paths[];
  /** It stops early when the runs after the first have taken this long. */
  readonly budgetMs: number;
  /** Where a process of several runs writes the time of each, as a JSON array. */
  readonly timesFile: string;
}
