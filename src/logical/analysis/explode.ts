import { arrayOf, INT, typeName } from '../../base/data-type.js';
import { BrasaError, must } from '../../base/errors.js';
import { call } from '../../functions/build-scalar.js';
import { reference, type Scalar } from '../../functions/scalar.js';
import type { Expression } from '../expression.js';
import { newAttribute } from '../plan.js';
import type { Binder } from './binder.js';
import type { Item } from './scope.js';
import { requireRowWise } from './windows.js';

const GENERATORS = ['explode', 'explodeOuter', 'posexplode'];

/** If `expression` is a generator, adds its rows to the binder's plan and gives its columns. */
export async function bindGenerator(expression: Expression, binder: Binder): Promise<Item[] | undefined> {
  const generator = expression.kind === 'alias' ? expression.input : expression;
  if (generator.kind !== 'call' || !GENERATORS.includes(generator.name)) return undefined;
  const source = await binder.item(must(generator.args[0], 'an argument'));
  const array = asArray(requireRowWise(source.value, `${generator.name}()`));
  if (array.type.kind !== 'array') {
    throw new BrasaError(
      'analysis',
      `${generator.name}() takes an array or a map, and "${source.name}" is ${typeName(array.type)}.`,
    );
  }
  const element = newAttribute('col', array.type.element);
  const position = generator.name === 'posexplode' ? newAttribute('pos', INT) : undefined;
  binder.plan = {
    kind: 'explode',
    input: binder.plan,
    array,
    outer: generator.name === 'explodeOuter',
    element,
    position,
  };

  const items: Item[] = [
    ...(position ? [{ name: 'pos', value: reference(position) }] : []),
    ...(source.value.type.kind === 'map'
      ? ['key', 'value'].map((field) => ({
          name: field,
          value: binder.apply('getField', [reference(element)], { field }),
        }))
      : [{ name: 'col', value: reference(element) }]),
  ];
  if (expression.kind !== 'alias') return items;
  if (items.length === 1) return items.map((item) => ({ ...item, name: expression.name }));
  throw new BrasaError(
    'analysis',
    `${generator.name}() gives the columns ${items.map((item) => item.name).join(', ')}, so it cannot have the one name "${expression.name}". Use it in select(), and rename them afterwards.`,
  );
}

function asArray(value: Scalar): Scalar {
  if (value.type.kind !== 'map') return value;
  const fields = [
    { name: 'key', type: value.type.key },
    { name: 'value', type: value.type.value },
  ];
  return call('mapEntries', arrayOf({ kind: 'struct', fields }), { total: true })`map_entries(${value})`;
}
