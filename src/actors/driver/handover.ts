import type { Accepted, Progress } from '../../scheduler/messages.js';
import type { StageSpec } from '../../scheduler/stage.js';
import type { StoredFile } from '../../shuffle/block.js';

type AddBlob = { readonly kind: 'add-blob'; readonly hash: string; readonly file: StoredFile };
type Release = { readonly kind: 'release'; readonly stages: readonly number[] };
type Restore = { readonly kind: 'restore-stage'; readonly stage: StageSpec; readonly progress: Progress };

/** All that a new scheduler must be told to go on with a job. A stage is kept until it fails or is released. */
export class Handover {
  /** The executors that may hold the job's files. */
  readonly visited = new Set<string>();
  private readonly blobs = new Map<string, AddBlob>();
  private readonly stages = new Map<number, { spec: StageSpec; outputs: Map<number, Accepted>; done: boolean }>();

  note(statement: AddBlob | Release): void {
    if (statement.kind === 'add-blob') this.blobs.set(statement.hash, statement);
    else for (const id of statement.stages) this.stages.delete(id);
  }

  addStage(spec: StageSpec): void {
    if (!this.stages.has(spec.id)) this.stages.set(spec.id, { spec, outputs: new Map(), done: false });
  }

  accept(stage: number, partition: number, output: Accepted): void {
    this.stages.get(stage)?.outputs.set(partition, output);
  }

  endStage(spec: StageSpec, succeeded: boolean): void {
    const stage = this.stages.get(spec.id);
    if (stage?.spec !== spec) return;
    if (succeeded) stage.done = true;
    else this.stages.delete(spec.id);
  }

  progress(stage: number): Progress | undefined {
    const outputs = this.stages.get(stage)?.outputs;
    return outputs && [...outputs];
  }

  /** The requests that rebuild the job's blobs and finished stages. */
  *finished(): Iterable<AddBlob | Restore> {
    yield* this.blobs.values();
    for (const { spec, outputs, done } of this.stages.values()) {
      if (done) yield { kind: 'restore-stage', stage: spec, progress: [...outputs] };
    }
  }
}
