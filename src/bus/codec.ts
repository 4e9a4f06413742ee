import { addExtension, Packr } from 'msgpackr';

/** Stands in for a value that msgpackr would change: -0, half a surrogate pair, a Map, or a key named `__proto__`. */
class Escaped {
  constructor(readonly form: null | number[] | { entries: [unknown, unknown][]; isMap: boolean }) {}
}

addExtension({
  Class: Escaped,
  // msgpackr keeps the codes of letters for itself.
  type: 1,
  write: ({ form }: Escaped) => form,
  read(form: Escaped['form']): unknown {
    if (form === null) return -0;
    if (Array.isArray(form)) return form.map((unit) => String.fromCharCode(unit)).join('');
    return form.isMap ? new Map(form.entries) : Object.fromEntries(form.entries);
  },
});

const packr = new Packr({ useRecords: false, variableMapSize: true, moreTypes: true, useBigIntExtension: true });

export function encode(message: unknown): Uint8Array {
  return packr.pack(escaped(message));
}

export function decode(bytes: Uint8Array): unknown {
  return packr.unpack(bytes);
}

/** Copies only the containers on the way to a value that needs escaping. */
function escaped(value: unknown): unknown {
  if (Object.is(value, -0)) return new Escaped(null);
  if (typeof value === 'string') {
    return value.isWellFormed() ? value : new Escaped(value.split('').map((unit) => unit.charCodeAt(0)));
  }
  if (typeof value !== 'object' || value === null || ArrayBuffer.isView(value)) return value;
  if (value instanceof Map) return escapedEntries([...value], true);
  if (value instanceof Set) return new Set([...value].map(escaped));
  if (Array.isArray(value)) {
    const items = value.map(escaped);
    return items.some((item, i) => !Object.is(item, value[i])) ? items : value;
  }
  // These keys would change how msgpackr sees the object itself.
  if (Object.hasOwn(value, '__proto__') || Object.hasOwn(value, 'constructor') || Object.hasOwn(value, 'toJSON')) {
    return escapedEntries(Object.entries(value), false);
  }
  let copy: Record<string, unknown> | undefined;
  for (const [key, item] of Object.entries(value)) {
    const safe = escaped(item);
    if (Object.is(safe, item)) continue;
    copy ??= { ...value };
    copy[key] = safe;
  }
  return copy ?? value;
}

function escapedEntries(entries: [unknown, unknown][], isMap: boolean): Escaped {
  return new Escaped({ entries: entries.map(([key, item]) => [escaped(key), escaped(item)]), isMap });
}
