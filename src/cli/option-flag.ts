import { Option } from 'commander';
import { BrasaError } from '../base/errors.js';

export type ReadOptions = Readonly<Record<string, unknown>>;

/** The options whose value is text even when it looks like a number or a boolean. */
const TEXT_OPTION = /^(?:sep|delimiter|quote|escape|nullValue|encoding|rejects|\w+Format)$/;

function withOption(pair: string, earlier: ReadOptions | undefined): ReadOptions {
  const [, name, text = ''] = /^(\w+)=(.*)$/s.exec(pair) ?? [];
  if (!name) throw new BrasaError('usage', `--option is "${pair}". Write NAME=VALUE, as in --option decimalMark=,`);
  const isLiteral = !TEXT_OPTION.test(name) && /^(?:true|false|0|[1-9]\d*)$/.test(text);
  return { ...earlier, [name]: isLiteral ? JSON.parse(text) : text };
}

export function optionFlag(description: string): Option {
  return new Option('--option <name=value>', description).argParser(withOption);
}
