import { Child, type ChildOptions, type Exit } from './child.js';
import { cliPath, root } from './paths.js';
import { tempDir } from './temp.js';

export interface CliOptions extends ChildOptions {
  /** The path of another Node than the one that runs the tests. */
  readonly node?: string;
}

/** Starts `brasa ARGS`, from the repository root unless told otherwise, and never on the developer's own cluster. */
export function spawnCli(
  args: readonly string[],
  { cwd = root, env, node = process.execPath }: CliOptions = {},
): Child {
  return new Child(node, [cliPath, ...args], {
    cwd,
    // Node reads the extra certificates at every start, which takes longer than the start itself.
    env: { NODE_EXTRA_CA_CERTS: undefined, NATS_URL: undefined, BRASA_CATALOG: undefined, ...env },
  });
}

export function runCli(args: readonly string[], options?: CliOptions): Promise<Exit> {
  return spawnCli(args, options).exited;
}

/** Runs `brasa submit`, which must succeed. */
export async function submit(...args: string[]): Promise<Exit> {
  const exit = await runCli(['submit', ...args]);
  if (exit.status !== 0) throw new Error(`${args[0]} ended with status ${exit.status}:\n${exit.stderr}`);
  return exit;
}

export interface RoleOptions extends CliOptions {
  readonly nats: string;
  readonly slots?: number;
  readonly workDir?: string;
  readonly args?: readonly string[];
}

export type RoleProcess = Child & { readonly workDir: string };

/** Starts `brasa --role=ROLE`, by default with one slot and a work folder of its own, and waits until it serves. */
export async function startRole(
  role: 'worker' | 'executor' | 'shuffle' | 'scheduler',
  { nats, slots = 1, workDir = tempDir(), args = [], ...options }: RoleOptions,
): Promise<RoleProcess> {
  const ui = role === 'scheduler' ? ['--ui-port', '0'] : [];
  const child = spawnCli(
    [`--role=${role}`, '--nats', nats, '--slots', String(slots), '--work-dir', workDir, ...ui, ...args],
    options,
  );
  await child.waitFor(/"msg":"ready"/);
  return Object.assign(child, { workDir });
}
