/** A set of tasks that run the same operators. A job is a DAG of stages, which its driver submits one by one. */
export interface StageSpec {
  /** Unique in the job, and greater than that of every stage it reads. */
  readonly id: number;
  /** Operator names, for the report. */
  readonly operators: readonly string[];
  /** What a slot runs. The scheduler never looks inside. */
  readonly body: unknown;
  readonly tasks: readonly TaskSpec[];
  /** Each task may take every slot of its executor that is free when it starts. */
  readonly wide: boolean;
  /** Tasks run the user's JavaScript, so they must have a process of their own. */
  readonly userCode: boolean;
}

export interface TaskSpec {
  readonly inputs: readonly TaskInput[];
}

export type TaskInput =
  /** Passed to the slot as it is: file splits, a range of numbers. */
  | { readonly kind: 'inline'; readonly value: unknown }
  /** `shared` blocks are read by many tasks, so an executor keeps its copy until the stage is released. */
  | { readonly kind: 'blocks'; readonly reads: readonly BlockRead[]; readonly shared?: boolean }
  /** Bytes that the driver serves, by the hash of their content. */
  | { readonly kind: 'blob'; readonly hash: string };

/** From the first, up to but not including the second. */
export type Span = readonly [number, number];

/** The blocks that some tasks of a finished stage wrote for some buckets. A span left out means all. */
export interface BlockRead {
  readonly stage: number;
  readonly tasks?: Span;
  readonly buckets?: Span;
}

export interface BlockSize {
  readonly bucket: number;
  readonly rows: number;
  readonly bytes: number;
}

/** What the accepted attempt of each task produced, by partition. */
export interface StageResult {
  readonly tasks: readonly { readonly blocks: readonly BlockSize[]; readonly receipt?: unknown }[];
}

export interface ExecutorShape {
  readonly id: string;
  readonly slots: number;
  readonly memoryBytes: number;
}
