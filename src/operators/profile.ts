import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import type { Session } from '../kernel/kernel.js';
import { sql, text } from '../kernel/sql.js';

export interface Profile {
  /** Rows read from CSV and JSON, which nobody knows beforehand. */
  readonly textRows: number;
  readonly spillBytes: number;
}

interface ProfileNode {
  readonly operator_name?: string;
  readonly operator_cardinality?: number;
  readonly system_peak_temp_dir_size?: number;
  readonly children?: readonly ProfileNode[];
}

const METRICS = JSON.stringify({
  OPERATOR_CARDINALITY: 'true',
  OPERATOR_NAME: 'true',
  SYSTEM_PEAK_TEMP_DIR_SIZE: 'true',
});

/** Gives a function that reads the kernel's figures for the session's latest query. */
export async function startProfile(session: Session, scratchDir: string): Promise<() => Promise<Profile>> {
  const path = join(scratchDir, 'profile.json');
  await session.run(
    sql`PRAGMA enable_profiling = 'json'; SET profiling_output = ${text(path)}; SET custom_profiling_settings = ${text(METRICS)}`,
  );
  return async () => {
    // The kernel writes no profile for a query that it answers without running.
    const root: ProfileNode = JSON.parse(await readFile(path, 'utf8').catch(() => '{}'));
    return { textRows: textRows(root), spillBytes: root.system_peak_temp_dir_size ?? 0 };
  };
}

function textRows({ operator_name: name = '', operator_cardinality: rows = 0, children = [] }: ProfileNode): number {
  return children.reduce((sum, child) => sum + textRows(child), /^READ_(CSV|(ND)?JSON)/.test(name) ? rows : 0);
}
