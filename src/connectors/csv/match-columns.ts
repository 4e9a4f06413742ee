import type { Field } from '../../base/data-type.js';
import { BrasaError } from '../../base/errors.js';
import { didYouMean } from '../../base/nearest.js';
import type { CsvFile } from './csv-file.js';
import type { Head } from './head.js';

/** The source's columns, and where each file has them. Names match in any order and letter case. */
export function matchColumns(
  heads: readonly Head[],
  given: readonly Field[] | undefined,
  notice: (message: string) => void,
  isSlice = false,
): { names: string[]; files: CsvFile[] } {
  const headers = heads.map((head) => namesOf(head, given));
  const all = new Map<string, string>();
  for (const name of given?.map((field) => field.name) ?? headers.flat()) {
    if (!all.has(name.toLowerCase())) all.set(name.toLowerCase(), name);
  }
  const names = [...all.values()];
  const files = heads.map(({ file }, index) => {
    const places = new Map(headers[index]?.map((name, place) => [name.toLowerCase(), place]));
    return { ...file, places: [...all.keys()].map((key) => places.get(key) ?? -1) };
  });
  const [first] = files;
  if (!first) return { names, files };

  const absent = names.find((_, column) => !isSlice && files.every(({ places }) => places[column] === -1));
  if (absent !== undefined) {
    throw new BrasaError(
      'input',
      `The schema has a column "${absent}", but ${first.path} has only ${headers[0]?.join(', ')}.` +
        (didYouMean(absent, headers.flat()) ||
          '\nUse those names, or set { header: false } if the file has no header.'),
    );
  }
  const stranger = files.find(
    ({ places }) => !places.some((place, i) => place >= 0 && (given || isSlice || first.places[i] !== -1)),
  );
  if (stranger) {
    throw new BrasaError(
      'input',
      `${stranger.path} has no column in common with ${given ? 'the schema' : first.path}.\n` +
        'Move it away, or choose the files with a pattern such as sales-*.csv.',
    );
  }
  const lacking = files.filter(({ places }) => places.includes(-1));
  if (lacking[0]) {
    const { path, places } = lacking[0];
    const others = lacking.length > 1 ? ` ${lacking.length - 1} more of the files lack columns.` : '';
    notice(`${path} lacks ${names.filter((_, i) => places[i] === -1).join(', ')}: read as null.${others}`);
  }
  return { names, files };
}

function namesOf({ file, names }: Head, given: readonly Field[] | undefined): string[] {
  if (names) return distinctNames(names);
  if (!given) return Array.from({ length: file.width }, (_, place) => `_c${place}`);
  if (given.length === file.width) return given.map(({ name }) => name);
  throw new BrasaError(
    'input',
    `${file.path} has ${file.width} columns and the schema has ${given.length}. With no header, list every column.`,
  );
}

/** As in Spark, an empty name becomes `_c` and its place, and repeated names get their places appended. */
function distinctNames(header: readonly string[]): string[] {
  const names = header.map((name, place) => name.replaceAll('\0', '').trim() || `_c${place}`);
  const counts = new Map<string, number>();
  for (const name of names) counts.set(name.toLowerCase(), (counts.get(name.toLowerCase()) ?? 0) + 1);
  return names.map((name, place) => {
    if (counts.get(name.toLowerCase()) === 1) return name;
    let unique = `${name}${place}`;
    while (counts.has(unique.toLowerCase())) unique += '_';
    counts.set(unique.toLowerCase(), 1);
    return unique;
  });
}
