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
  launch(benchCase: Case, paths: Paths): Run;
  stop(): Promise<void>;
}

export interface Run {
  readonly child: Child;
  /** The time without the process's start-up, by the engine's own clock. Called once the process has succeeded. */
  queryMs(): number;
}
