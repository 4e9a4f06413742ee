import { BrasaError, must } from '../base/errors.js';
import type { Reader, Relation, TaskEnvironment } from '../connectors/connector.js';
import type { Sql } from '../kernel/sql.js';
import { checkBlockRows, countBlockRows } from './block-format.js';
import type { OpenTask, Operator } from './operator.js';
import { definitionOf } from './registry.js';
import type { LocalBlock, LocalInput } from './task.js';

/** Turns a task's operators and inputs into one kernel query, and remembers what it read. */
export class TaskQuery implements OpenTask {
  /** Leaves out the rows of scans that cannot tell beforehand. */
  knownRowsIn = 0;
  needsOneThread = false;
  private taken = 0;
  private readonly scans: { source: number; relation: Relation }[] = [];

  constructor(
    private readonly inputs: readonly LocalInput[],
    private readonly environment: TaskEnvironment,
  ) {}

  open(operator: Operator): Promise<Sql> {
    return definitionOf(operator).open(operator, this);
  }

  inline<T>(): T {
    const input = this.take();
    return must(input.kind === 'inline' ? input : undefined, 'an inline input').value as T;
  }

  async blocks(): Promise<readonly LocalBlock[]> {
    const { session } = this.environment;
    const input = this.take();
    if (input.kind === 'blob') return [{ path: input.path, rows: await countBlockRows(session, [input]) }];
    const { blocks } = must(input.kind === 'blocks' ? input : undefined, 'blocks');
    await checkBlockRows(session, blocks);
    return blocks;
  }

  async scan(source: number, reader: Reader, settings: unknown, parts: readonly unknown[]): Promise<Sql> {
    const relation = await reader.open(settings, parts, this.environment).catch((error) => {
      throw blame(error, source);
    });
    this.scans.push({ source, relation });
    this.knownRowsIn += relation.rows ?? 0;
    return relation.query;
  }

  countRowsIn(rows: number): void {
    this.knownRowsIn += rows;
  }

  useOneThread(): void {
    this.needsOneThread = true;
  }

  /** Whether the kernel can tell how many rows each input has. It takes a CSV or JSON file for a few dozen. */
  get sizesAreKnown(): boolean {
    return this.scans.every(({ relation }) => relation.rows !== undefined);
  }

  /** The error in the terms of the input that caused it, if one did. */
  async diagnose(error: unknown): Promise<unknown> {
    if (!(error instanceof BrasaError) || error.code === 'cancelled') return error;
    for (const { source, relation } of this.scans) {
      const found = await relation.diagnose?.(error);
      if (found) return blame(found, source);
    }
    return error;
  }

  private take(): LocalInput {
    return must(this.inputs[this.taken++], 'another input');
  }
}

/** The driver must know which source to revise. */
function blame(error: unknown, source: number): unknown {
  if (!(error instanceof BrasaError) || error.code !== 'wrong-guess') return error;
  return new BrasaError(error.code, error.message, { detail: { ...error.detail, source } });
}
