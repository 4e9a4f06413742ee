import type { ScanPlan, Source } from '../connectors/connector.js';
import type { Attribute } from '../functions/scalar.js';
import type { Plan } from '../logical/plan.js';
import type { Estimate } from '../logical/source.js';
import type { StageResult } from '../scheduler/stage.js';
import type { Demand, Flow, PlannedStage } from './flow.js';
import type { Sizing } from './sizing.js';

/** What the planner needs from the driver. It plans a stage only once those before it have run and been measured. */
export interface PlannerHost {
  readonly sizing: Sizing;
  source(frame: number): Promise<Source>;
  /** Rows that exist before the query: the driver's own, or a filled cache. */
  held(frame: number): Promise<Written | Served>;
  run(stage: PlannedStage): Promise<FinishedStage>;
  /** Is told what each scan will read. */
  onScan?(label: string, plan: ScanPlan): void;
}

export interface Planning extends PlannerHost {
  lower(plan: Plan, demand: Demand): Promise<Flow>;
}

export interface FinishedStage extends StageResult {
  readonly id: number;
}

/** The blocks of a finished stage. */
export interface Written extends Pick<Flow, 'clusters' | 'stable'> {
  readonly kind: 'written';
  readonly stage: FinishedStage;
  readonly columns: readonly Attribute[];
  readonly buckets: number;
  readonly size: Estimate;
}

/** One block that the driver serves. */
export interface Served {
  readonly kind: 'served';
  readonly hash: string;
  readonly size: Estimate;
}
