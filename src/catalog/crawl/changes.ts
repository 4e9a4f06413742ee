import { sameName } from '../../base/data-type.js';
import { layoutOf } from '../../connectors/partitions/folder-name.js';
import type { Table } from '../tables.js';

const NAMES_SHOWN = 3;

/** What a crawl changed in a table, in words. */
export function changesOf(old: Table, table: Table): string[] {
  const changes: string[] = [];
  const compare = (what: string, before: string | number, after: string | number): void => {
    if (before !== after) changes.push(`${what}: ${before} -> ${after}`);
  };
  compare('location', old.location, table.location);
  compare('format', old.format, table.format);
  compare('options', JSON.stringify(old.options), JSON.stringify(table.options));
  compare('layout', layoutOf(old.partitionBy), layoutOf(table.partitionBy));
  for (const { name, type } of table.columns) {
    const before = old.columns.find((column) => sameName(column.name, name));
    if (before) compare(`column ${name}`, before.type, type);
    else changes.push(`new column ${name} ${type}`);
  }
  for (const { name } of old.columns)
    if (!table.columns.some((column) => sameName(column.name, name))) changes.push(`column ${name} gone`);

  const listMissing = (what: string, from: Table, among: Table): void => {
    const known = new Set(among.partitions);
    const names = from.partitions.filter((name) => !known.has(name));
    const more = names.length > NAMES_SHOWN ? ` and ${names.length - NAMES_SHOWN} more` : '';
    if (names.length > 0) changes.push(`${what}: ${names.slice(0, NAMES_SHOWN).join(', ')}${more}`);
  };
  listMissing('new partitions', table, old);
  listMissing('partitions gone', old, table);
  compare('files', old.files, table.files);
  compare('skipped files', old.skipped.length, table.skipped.length);
  if (changes.length === 0) compare('bytes', old.bytes, table.bytes);
  return changes;
}
