import { Option } from 'commander';
import { type Param, type Params, paramType } from '../api/define-job.js';
import { BrasaError } from '../base/errors.js';
import { checkChoice } from '../base/options.js';
import { parsedFlag } from './flags.js';

type Value = string | number | boolean | undefined;

/** A job's parameters as flags, to stand beside the `reserved` flags of `submit`. */
export function paramFlags(params: Params, reserved: readonly Option[]): Option[] {
  const taken = new Set(['--help', ...reserved.map((flag) => flag.long)]);
  return Object.entries(params).flatMap(([name, param]) =>
    flagsOf(name, param).map((flag) => {
      if (taken.has(flag.long))
        throw new BrasaError(
          'usage',
          `The job's parameter "${name}" would be ${flag.long}, which is taken. Rename it.`,
        );
      taken.add(flag.long);
      // Commander would take any `--no-x` as the opposite of an `--x`, and key it by its own spelling of the name.
      flag.negate = false;
      flag.attributeName = (): string => keyOf(name);
      return flag.helpGroup('Job parameters:');
    }),
  );
}

/** Splits parsed flags into the job's parameters and the rest. */
export function takeParams<Flags extends object>(params: Params, parsed: Flags): [Record<string, Value>, Flags] {
  const rest = { ...parsed } as Record<string, Value>;
  const values: Record<string, Value> = {};
  const missing: string[] = [];
  for (const [name, param] of Object.entries(params)) {
    values[name] = rest[keyOf(name)] ?? param.default ?? (paramType(param) === 'boolean' ? false : undefined);
    delete rest[keyOf(name)];
    if (values[name] === undefined && isRequired(param))
      missing.push(`--${kebab(name)}${param.description ? ` (${param.description})` : ''}`);
  }
  if (missing.length > 0)
    throw new BrasaError('usage', `The job needs ${missing.join(' and ')}. Add --help to see its parameters.`);
  return [values, rest as Flags];
}

function flagsOf(name: string, param: Param): Option[] {
  const type = paramType(param);
  const flag = kebab(name);
  if (type !== 'boolean')
    return [parsedFlag(`--${flag} <${type}>`, help(param), (text, what) => parseValue(text, param, what))];
  const on = new Option(`--${flag}`, help(param));
  if (param.default !== true) return [on];
  return [on, new Option(`--no-${flag}`, `Turn --${flag} off`).argParser(() => false)];
}

function parseValue(text: string, param: Param, what: string): string | number {
  const value = paramType(param) === 'number' ? parseNumber(text, what) : text;
  if (param.choices) checkChoice(String(value), param.choices.map(String), what);
  return value;
}

function parseNumber(text: string, what: string): number {
  const value = Number(text);
  if (text.trim() === '' || !Number.isFinite(value))
    throw new BrasaError('usage', `${what} is "${text}", which is not a number.`);
  if (/^[-+]?\d+$/.test(text) && !Number.isSafeInteger(value))
    throw new BrasaError('usage', `${what} is ${text}, too large to keep every digit. Declare it as a string.`);
  return value;
}

function help(param: Param): string {
  const notes = [
    param.choices && `one of ${param.choices.join(', ')}`,
    param.default !== undefined &&
      `default: ${typeof param.default === 'number' ? param.default : JSON.stringify(param.default)}`,
    isRequired(param) && 'required',
  ].filter(Boolean);
  return [param.description, notes.length > 0 && `(${notes.join('; ')})`].filter(Boolean).join(' ');
}

function isRequired(param: Param): boolean {
  return param.default === undefined && param.required !== false && paramType(param) !== 'boolean';
}

function keyOf(name: string): string {
  return `param:${name}`;
}

function kebab(name: string): string {
  return name
    .replace(/([\p{Ll}\d])(\p{Lu})/gu, '$1-$2')
    .replaceAll('_', '-')
    .toLowerCase();
}
