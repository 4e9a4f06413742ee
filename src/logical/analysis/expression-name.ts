import { callName } from '../../functions/registry.js';
import type { Expression } from '../expression.js';
import { nameParts } from './scope.js';

/** The name that an expression's column gets when the user gives none. */
export function expressionName(expression: Expression): string {
  switch (expression.kind) {
    case 'column':
      return nameParts(expression.name).at(-1) ?? expression.name;
    case 'alias':
      return expression.name;
    case 'literal':
      return expression.value === null ? 'NULL' : String(expression.value);
    case 'star':
      return '*';
    case 'sql':
      return expression.text;
    case 'order':
      return expressionName(expression.input);
    case 'over':
      return `${expressionName(expression.input)} OVER (${[...expression.window.partitionBy, ...expression.window.orderBy].map(expressionName).join(', ')})`;
    case 'call': {
      const args = expression.args.map(expressionName);
      if (expression.name === 'udf') return `${expression.options?.name}(${args.join(', ')})`;
      return callName(expression.name, args, expression.options ?? {}) ?? `${expression.name}(${args.join(', ')})`;
    }
  }
}
