import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { tempDir } from '../../support/temp.js';
import { openCsv, readCsv, scan } from '../harness.js';

const path = join(tempDir(), 'data.csv');
/** Enough rows to hide all that follows from the sample. */
const LEAD_ROWS = 270;
const LEAD = 'x'.repeat(1000);

const piece = fc.constantFrom('a', 'ñ', '😀', ' ', ',', ';', '"', '""', '\n', '\r\n', '\r', '\n1,2\n', '\\');
const value = fc.option(fc.array(piece, { maxLength: 5 }).map((pieces) => pieces.join('')));
const table = fc.record({
  width: fc.integer({ min: 1, max: 3 }),
  cells: fc.array(fc.tuple(value, value, value), { minLength: 1, maxLength: 10 }),
  sep: fc.constantFrom(',', ';', '\t', '||'),
  newline: fc.constantFrom('\n', '\r\n', '\r'),
  escape: fc.constantFrom('"', '\\'),
  bom: fc.constantFrom('', '\ufeff'),
  header: fc.boolean(),
  quoteAll: fc.boolean(),
  lastNewline: fc.boolean(),
});
type Table = typeof table extends fc.Arbitrary<infer T> ? T : never;

function write(t: Table, leadRows: number): (string | null)[][] {
  const cell = (text: string | null): string => {
    if (text === null) return '';
    // A quote inside a value that does not start with one is plain text.
    if (!t.quoteAll && !/^$|^ ?"|[,;\r\n]/.test(text)) return text;
    return `"${text.replace(t.escape === '"' ? /"/g : /["\\]/g, `${t.escape}$&`)}"`;
  };
  const lead = Array.from({ length: leadRows }, () => [LEAD, 'b', 'c']);
  const rows = [...lead, ...t.cells, ['end', 'b', 'c']].map((row) => row.slice(0, t.width));
  const lines = [...(t.header ? [['a', 'b', 'c'].slice(0, t.width)] : []), ...rows].map((row) =>
    row.map(cell).join(t.sep),
  );
  const body = lines.join(t.newline) + (t.lastNewline ? t.newline : '');
  writeFileSync(path, t.bom + body);
  return rows;
}

const optionsOf = (t: Table) => ({
  sep: t.sep,
  escape: t.escape,
  header: t.header,
  inferSchema: false,
  verbatim: true,
});
const runs = { seed: 20_240_131, numRuns: 60 };

describe('splitting', () => {
  it('never changes the rows of a small file', async () => {
    const splitBytes = fc.oneof(fc.integer({ min: 3, max: 60 }), fc.constant(Infinity));
    await fc.assert(
      fc.asyncProperty(table, splitBytes, fc.integer({ min: 1, max: 3 }), async (t, bytes, perTask) => {
        const rows = write(t, 0);
        expect((await readCsv(path, optionsOf(t), bytes, perTask)).rows).toEqual(rows);
      }),
      runs,
    );
  });

  it('never changes the rows when the sample shows no quoted line break', async () => {
    let wrongCuts = 0;
    await fc.assert(
      fc.asyncProperty(
        table,
        fc.array(fc.integer({ min: 1, max: 80 }), { minLength: 1, maxLength: 4 }),
        async (t, backs) => {
          const rows = write(t, LEAD_ROWS);
          const source = await openCsv(path, optionsOf(t));
          const plan = source.plan.bind(source);
          // Even cuts would seldom fall among the last rows, so they are put there.
          source.plan = async (request) => {
            const whole = await plan(request);
            const part = whole.splits[0]?.part as { start: number; end: number };
            const cuts = [part.start, ...backs.map((back) => part.end - back).sort((a, b) => a - b), part.end];
            const splits = cuts.slice(1).map((end, i) => ({ bytes: 1, part: { ...part, start: cuts[i], end } }));
            return { ...whole, splits };
          };
          const found = await scan(source).catch(async (error) => {
            expect(error).toMatchObject({ code: 'wrong-guess' });
            wrongCuts++;
            return scan((await source.settle?.()) ?? source, 100_000);
          });
          expect(found).toEqual(rows);
        },
      ),
      runs,
    );
    expect(wrongCuts).toBeGreaterThan(10);
  });

  it('sees through a late quoted value that looks like rows', async () => {
    const fake = '2,b\n'.repeat(100_000);
    writeFileSync(path, `n,s\n${`1,${LEAD}\n`.repeat(LEAD_ROWS)}3,"${fake}"\n4,d\n`);
    const { rows, settled } = await readCsv(path, { schema: { n: 'int', s: 'string' } }, 100_000);
    expect([settled, rows.length, rows.at(-2)?.[1] === fake, rows.at(-1)]).toEqual([
      true,
      LEAD_ROWS + 2,
      true,
      [4, 'd'],
    ]);
  });
});
