import { join } from 'node:path';
import { putFiles } from './files.js';

export const SCHEMA =
  'time timestamp, k string, id int, n int, x double, price decimal(8,2), big bigint, flag boolean, tag string';

export type Event = ReturnType<typeof event>;

function event(id: number, minute: number, k: string) {
  return {
    minute,
    time: new Date(minute * 60_000).toISOString(),
    k,
    id,
    n: id % 4 === 0 ? null : 1 + ((id * 5) % 7),
    x: 0.5 + ((id * 37) % 101) / 4,
    price: ((id * 731) % 1000) / 100,
    big: 5_000_000_000 + id,
    flag: id % 11 !== 0,
    tag: `t${(id * id) % 5}`,
  };
}

/** Three events for each minute and key, with ids that count from `firstId`. */
function events(firstId: number, minutes: readonly number[], keys: readonly string[]): Event[] {
  const places = minutes.flatMap((minute) => keys.flatMap((k) => Array.from({ length: 3 }, () => ({ minute, k }))));
  return places.map(({ minute, k }, index) => event(firstId + index, minute, k));
}

// With windows of 10 minutes and a delay of 15, the release closes the first window and leaves two open.
export const FIRST = events(1, [1, 13, 21], ['a', 'b', 'only before']);
export const SECOND = events(31, [15, 27], ['a', 'b']);

// What arrives after the upgrade.
export const LATE = events(51, [3], ['a']);
export const THIRD = events(61, [17, 24], ['a', 'b', 'only after']);
export const CLOSING = events(91, [100], ['a']);

export function deliver(place: string, name: string, rows: readonly Event[]): void {
  const lines = rows.map(({ minute: _, ...row }) => `${JSON.stringify(row)}\n`);
  putFiles(join(place, 'inbox'), { [`${name}.json`]: lines.join('') });
}
