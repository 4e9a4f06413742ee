import type { Field } from '../../base/data-type.js';

/** Turns one result into text, a batch at a time. Its values have come through `textLeavesSql`. */
export interface Printer {
  /** Called at least once. */
  rows(schema: readonly Field[], rows: readonly (readonly unknown[])[]): string;
  end?(): string;
}
