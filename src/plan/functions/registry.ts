import { BrasaError } from '../../base/errors.js';
import type { CallOptions } from '../expression.js';
import type { Scalar } from '../scalar.js';
import { access } from './access.js';
import { aggregates } from './aggregates.js';
import { arithmetic } from './arithmetic.js';
import { arrays } from './arrays.js';
import { checksums } from './checksums.js';
import { comparisons } from './comparisons.js';
import { conditionals } from './conditionals.js';
import { dates } from './dates.js';
import type { BindContext } from './definition.js';
import { formats } from './formats.js';
import { hashes } from './hashes.js';
import { json } from './json.js';
import { lambdas } from './lambdas.js';
import { maps } from './maps.js';
import { maths } from './maths.js';
import { patterns } from './patterns.js';
import { random } from './random.js';
import { statistics } from './statistics.js';
import { strings } from './strings.js';
import { timestamps } from './timestamps.js';
import { windows } from './windows.js';

const FAMILIES = [
  access,
  aggregates,
  arithmetic,
  arrays,
  checksums,
  comparisons,
  conditionals,
  dates,
  formats,
  hashes,
  json,
  lambdas,
  maps,
  maths,
  patterns,
  random,
  statistics,
  strings,
  timestamps,
  windows,
];

const FUNCTIONS = new Map(FAMILIES.flatMap((family) => Object.entries(family)));

export function bindFunction(args: readonly Scalar[], context: BindContext): Scalar {
  const definition = FUNCTIONS.get(context.name);
  if (!definition) throw new BrasaError('analysis', `${context.name}() cannot be used here.`);
  return definition(args, context);
}

const OPERATORS = new Map(
  Object.entries({
    add: '+',
    sub: '-',
    mul: '*',
    div: '/',
    mod: '%',
    eq: '=',
    eqNullSafe: '<=>',
    lt: '<',
    lte: '<=',
    gt: '>',
    gte: '>=',
    and: 'AND',
    or: 'OR',
    bitwiseAnd: '&',
    bitwiseOr: '|',
    bitwiseXor: '^',
  }),
);

/** The name that Spark gives to a result that has no alias. */
export function callName(name: string, argNames: readonly string[], options: CallOptions = {}): string | undefined {
  const [first, second] = argNames;
  if (OPERATORS.has(name)) return `(${first} ${OPERATORS.get(name)} ${second})`;
  switch (name) {
    case 'cast':
    case 'tryCast':
      return first;
    case 'neq':
      return `(NOT (${first} = ${second}))`;
    case 'not':
      return `(NOT ${first})`;
    case 'isNull':
      return `(${first} IS NULL)`;
    case 'isNotNull':
      return `(${first} IS NOT NULL)`;
    case 'isIn':
      return `(${first} IN (${argNames.slice(1).join(', ')}))`;
    case 'lambdaVariable':
      return 'x';
    case 'getField':
      return `${first}.${options.field}`;
    case 'getItem':
      return `${first}[${second}]`;
    case 'count':
      return `count(${first ?? 1})`;
    case 'countDistinct':
    case 'sumDistinct':
      return `${name.replace('Distinct', '')}(DISTINCT ${argNames.join(', ')})`;
    case 'when': {
      const word = (index: number): string =>
        index % 2 === 1 ? 'THEN' : index === argNames.length - 1 ? 'ELSE' : 'WHEN';
      return `CASE ${argNames.map((arg, index) => `${word(index)} ${arg}`).join(' ')} END`;
    }
    default:
      return `${name.replace(/[A-Z]/g, (letter) => `_${letter.toLowerCase()}`)}(${argNames.join(', ')})`;
  }
}
