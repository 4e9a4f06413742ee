import { isUtf8 } from 'node:buffer';
import { BrasaError } from '../../base/errors.js';
import { UNKNOWN_CODE_PAGE } from '../files/encoding.js';
import { NO_MEMBERS, NO_VALUE, type ObjectShape, type Shape, Size, TEXT, widen, widenObject } from './shape.js';

const MAX_DEPTH = 32;

/** A text with any colon after it, a number, or a trailing comma, which the kernel allows. */
const TOKEN =
  /"([^"\\]*(?:\\.[^"\\]*)*)"(\s*:)?|(-?(?:(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][+-]?\d+)?|Infinity)|NaN)|,(?=\s*[}\]])/gs;

const NUMBERS: readonly Shape[] = [
  ...Object.values(Size).map((size): Shape => ({ kind: 'number', size, hasFraction: false })),
  { kind: 'number', size: Size.double, hasFraction: true },
  TEXT,
];
const [FRACTION, TOO_LARGE] = [3, 4];

/**
 * A row with each value replaced by a mark of its kind, since `JSON.parse` would round numbers. Keys get a prefix,
 * which keeps numeric ones in their place. Most rows of a file share one outline.
 */
export function outlineOf(row: Buffer): string {
  if (!isUtf8(row)) throw new BrasaError('input', UNKNOWN_CODE_PAGE);
  return row.toString().replace(TOKEN, (_, text?: string, colon?: string, number?: string) => {
    if (text !== undefined) return colon ? `"k${text}":` : '""';
    return number === undefined ? '' : ` ${numberMark(number)} `;
  });
}

function numberMark(token: string): number {
  if (!/^-?\d+$/.test(token)) return /\d/.test(token) && !Number.isFinite(Number(token)) ? TOO_LARGE : FRACTION;
  if (Number.isSafeInteger(Number(token))) return Size.double;
  if (token.replace('-', '').length > 38) return TOO_LARGE;
  return BigInt.asIntN(64, BigInt(token)) === BigInt(token) ? Size.bigint : Size.decimal;
}

/** Its errors say what is wrong with the row, and leave the place to the caller. */
export function rowShape(outline: string): ObjectShape {
  let row: unknown;
  try {
    row = JSON.parse(outline);
  } catch {
    throw new BrasaError('input', 'this is not valid JSON. Fix the file.');
  }
  const shape = shapeOf(row, 0);
  if (shape.kind === 'object') return shape;
  throw new BrasaError('input', 'each row must be a JSON object. Fix the file.');
}

function shapeOf(value: unknown, depth: number): Shape {
  if (value === null) return NO_VALUE;
  if (typeof value === 'boolean') return { kind: 'boolean' };
  if (typeof value === 'number') return NUMBERS[value] ?? TEXT;
  if (typeof value !== 'object') return TEXT;
  if (depth === MAX_DEPTH) {
    throw new BrasaError(
      'input',
      `it is nested over ${MAX_DEPTH} deep.\nGive a schema that reads the deep part as string.`,
    );
  }
  if (Array.isArray(value)) {
    return {
      kind: 'array',
      element: value.reduce<Shape>((all, item) => widen(all, shapeOf(item, depth + 1)), NO_VALUE),
    };
  }
  const members = Object.entries(value).map(([marked, item]) => {
    const key = marked.slice(1);
    return { name: key || '_c0', keys: [key], shape: shapeOf(item, depth + 1) };
  });
  const object = widenObject(NO_MEMBERS, members);
  const twice = object.members.find(({ keys }) => keys.length > 1);
  if (!twice) return object;
  throw new BrasaError(
    'input',
    `the keys "${twice.keys.join('" and "')}" would be one column.\nGive a schema that names one of them.`,
  );
}
