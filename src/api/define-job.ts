import { BrasaError } from '../base/errors.js';
import { checkChoice, checkOptionNames } from '../base/options.js';
import type { Context } from './context.js';

export type ParamType = 'string' | 'number' | 'boolean';

/** One parameter of a job. On the command line, `minAmount` is `--min-amount`. */
export interface Param {
  /** Shown by `brasa submit JOB.ts --help`. */
  readonly description?: string;
  /** Left out, it is the type of `default` or of `choices`, else `'string'`. A boolean is a flag with no value. */
  readonly type?: ParamType;
  readonly default?: string | number | boolean;
  /** A string or a number with no default must be given, unless this is `false`. */
  readonly required?: boolean;
  /** The only values allowed. */
  readonly choices?: readonly string[] | readonly number[];
}

export type Params = Readonly<Record<string, Param>>;

type GivenValue<P> = P extends { choices: readonly (infer Choice)[] }
  ? Choice
  : P extends { type: 'number' } | { default: number }
    ? number
    : P extends { type: 'boolean' } | { default: boolean }
      ? boolean
      : string;

type Absent<P> = P extends { default: string | number | boolean } | { type: 'boolean' }
  ? never
  : P extends { required: false }
    ? undefined
    : never;

/** What `run` receives for the declared parameters. */
export type ParamValues<P extends Params> = { -readonly [Name in keyof P]: GivenValue<P[Name]> | Absent<P[Name]> };

export interface JobDefinition<P extends Params = Params> {
  /** Names the job in logs and in the run report. */
  readonly name: string;
  /** Shown by `brasa submit JOB.ts --help`. */
  readonly description?: string;
  readonly params?: P;
  /** The job ends when this settles, so await every action. */
  run(ctx: Context, params: ParamValues<P>): unknown;
}

const PARAM_TYPES: readonly ParamType[] = ['string', 'number', 'boolean'];

/**
 * Declares a job for `brasa submit`, which runs the file's default export.
 * The types of `run`'s parameters follow from their declarations.
 *
 * @example
 * export default defineJob({
 *   name: 'peek',
 *   params: { input: { description: 'A CSV file' }, rows: { default: 5 } },
 *   async run(ctx, { input, rows }) {
 *     await ctx.read.csv(input).show(rows);
 *   },
 * });
 */
export function defineJob<const P extends Params = Record<never, never>>(job: JobDefinition<P>): JobDefinition<P> {
  if (typeof job?.name !== 'string' || job.name === '' || typeof job.run !== 'function')
    throw new BrasaError(
      'usage',
      "A job needs a name and a run function: defineJob({ name: 'x', async run(ctx) {} }).",
    );
  checkOptionNames(job, ['name', 'description', 'params', 'run'], 'defineJob');
  for (const [name, param] of Object.entries(job.params ?? {})) checkParam(name, param);
  return job;
}

/** @internal */
export function paramType(param: Param): ParamType {
  return param.type ?? (typeof (param.default ?? param.choices?.[0] ?? '') as ParamType);
}

function checkParam(name: string, param: Param): void {
  const what = `parameter "${name}"`;
  if (!/^\p{L}[\p{L}\d_-]*$/u.test(name))
    throw new BrasaError('usage', `The ${what} cannot be a flag. Name it with letters and digits, as in "minAmount".`);
  if (typeof param !== 'object' || param === null)
    throw new BrasaError('usage', `The ${what} must be declared with an object, such as { default: 3 }.`);
  checkOptionNames(param, ['description', 'type', 'default', 'required', 'choices'], `The ${what}`);
  const type = checkChoice(paramType(param), PARAM_TYPES, `The type of ${what}`);
  for (const value of [param.default, ...(param.choices ?? [])]) {
    if (value !== undefined && typeof value !== type)
      throw new BrasaError('usage', `The ${what} is a ${type}, which ${JSON.stringify(value)} is not.`);
  }
  if (param.default === undefined) return;
  if (param.required) throw new BrasaError('usage', `The ${what} is required and has a default. Keep one of the two.`);
  if (param.choices) checkChoice(String(param.default), param.choices.map(String), `The default of ${what}`);
}
