import { arrayOf, type DataType, decimal, type Field, MAX_PRECISION, type SimpleKind } from './data-type.js';
import { BrasaError } from './errors.js';
import { didYouMean } from './nearest.js';

/** A schema as users write it: type names by column name. */
export type SchemaSpec = Readonly<Record<string, string>>;

const SPELLINGS: Record<SimpleKind, readonly string[]> = {
  null: ['void'],
  boolean: ['bool'],
  tinyint: ['byte'],
  smallint: ['short'],
  int: ['integer'],
  bigint: ['long'],
  float: ['real'],
  double: [],
  string: ['varchar', 'text'],
  binary: [],
  date: [],
  timestamp: [],
  time: [],
  interval: [],
};

const SIMPLE_KINDS = new Map(
  Object.entries(SPELLINGS).flatMap(([kind, others]) => [kind, ...others].map((name) => [name, kind as SimpleKind])),
);

/** Reads a type name such as `int`, `decimal(10,2)` or `array<struct<id:bigint>>`. */
export function parseType(text: string): DataType {
  if (typeof text !== 'string')
    throw new BrasaError('usage', `A type is given by its name, such as 'int' or 'string'.`);
  const parser = new TypeParser(text);
  const type = parser.type();
  parser.end();
  return type;
}

/** Reads `{ id: 'int' }`, or the same as text: `id int, name string`. */
export function parseSchema(schema: SchemaSpec | string): Field[] {
  if (typeof schema !== 'string')
    return Object.entries(schema).map(([name, type]) => ({ name, type: parseType(type) }));
  const parser = new TypeParser(schema);
  const fields = parser.fields();
  parser.end();
  return fields;
}

class TypeParser {
  private readonly tokens: string[];

  constructor(private readonly text: string) {
    this.tokens = text.match(/`(?:[^`]|``)*`|[\p{L}\p{N}_]+|\S/gu) ?? [];
  }

  type(): DataType {
    const word = this.next().toLowerCase();
    if (word === 'decimal' || word === 'numeric') return this.decimal();
    if (word === 'array') return this.angled(() => arrayOf(this.type()));
    if (word === 'struct') return this.angled(() => this.struct());
    if (word === 'map') {
      return this.angled(() => {
        const key = this.type();
        this.expect(',');
        return { kind: 'map', key, value: this.type() };
      });
    }
    const kind = SIMPLE_KINDS.get(word);
    if (kind) return { kind };
    const advice =
      didYouMean(word, [...SIMPLE_KINDS.keys(), 'decimal']) ||
      ' Use boolean, int, bigint, double, decimal(p,s), string, date, timestamp, binary, array<T>, map<K,V> or struct<name:T>.';
    throw new BrasaError('usage', `"${word}" is not a type.${advice}`);
  }

  private struct(): DataType {
    const fields = this.fields();
    // Structs cross to and from the kernel as plain objects, which cannot hold this key.
    if (fields.some(({ name }) => name === '__proto__'))
      throw new BrasaError('usage', 'A struct cannot have a field named "__proto__". Rename it, or use a map.');
    return { kind: 'struct', fields };
  }

  fields(): Field[] {
    const fields: Field[] = [];
    do {
      const token = this.next();
      const name = token.startsWith('`') ? token.slice(1, -1).replaceAll('``', '`') : token;
      this.accept(':');
      fields.push({ name, type: this.type() });
    } while (this.accept(','));
    return fields;
  }

  end(): void {
    if (this.tokens.length > 0) this.fail(`"${this.tokens[0]}" is left over`);
  }

  private decimal(): DataType {
    if (!this.accept('(')) return decimal(10, 0);
    const precision = Number(this.next());
    const scale = this.accept(',') ? Number(this.next()) : 0;
    this.expect(')');
    if (!(precision >= 1 && precision <= MAX_PRECISION && scale <= precision)) {
      this.fail(`a decimal has 1 to ${MAX_PRECISION} digits, and no more than that after the point`);
    }
    return decimal(precision, scale);
  }

  private angled(inside: () => DataType): DataType {
    this.expect('<');
    const type = inside();
    this.expect('>');
    return type;
  }

  private next(): string {
    return this.tokens.shift() ?? this.fail('it ends too soon');
  }

  private accept(token: string): boolean {
    return this.tokens[0] === token && this.tokens.shift() !== undefined;
  }

  private expect(token: string): void {
    if (!this.accept(token)) this.fail(`"${token}" is missing`);
  }

  private fail(reason: string): never {
    throw new BrasaError('usage', `Cannot read the type "${this.text}": ${reason}.`);
  }
}
