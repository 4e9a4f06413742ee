import { printTree } from '../logical/print-plan.js';
import { inputsOfOperator, type Operator, type TaskBody } from './operator.js';
import { definitionOf } from './registry.js';

export function printBody({ root, output }: TaskBody): string[] {
  const line = (operator: Operator): string => {
    const { name, detail } = definitionOf(operator);
    return `${name(operator)} ${detail(operator)}`;
  };
  return [output.label, ...printTree(root, line, inputsOfOperator).map((text) => `  ${text}`)];
}

/** For the report: the operators that do work, in the order in which rows meet them. */
export function operatorNames({ root, output }: TaskBody): string[] {
  const names = (operator: Operator): string[] => [
    ...inputsOfOperator(operator).flatMap(names),
    ...(operator.kind === 'project' || operator.kind === 'read' ? [] : [definitionOf(operator).name(operator)]),
  ];
  const all = [...names(root), ...(output.kind === 'sink' ? ['Write'] : [])];
  return all.length > 0 ? all : ['Exchange'];
}
