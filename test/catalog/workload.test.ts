import { readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { type Context, connect } from 'brasa';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import etl from '../../jobs/catalog-etl.js';
import { Records } from '../../src/catalog/records.js';
import { storageFor } from '../../src/storage/registry.js';
import type { Child } from '../support/child.js';
import { runCli, spawnCli, submit } from '../support/cli.js';
import { costly } from '../support/costly.js';
import { oracle } from '../support/oracle.js';
import { adoptEnv, hasS3, type S3Server, startS3 } from '../support/s3.js';
import { type S3Proxy, startS3Proxy } from '../support/s3-proxy.js';
import { tempDir } from '../support/temp.js';

const HEADER = 'id_evento,FECHA,tipo,usuario,importe,texto_1,texto_2,texto_3,texto_4,texto_5,texto_6\n';
const eventFile = (...ids: number[]): string =>
  HEADER + ids.map((id) => `${id},2025-03-0${1 + (id % 2)},alta,1,2.5,a,b,c,d,e,f\n`).join('');

const EVERY_STEP = { which: 'each step', options: costly, takes: () => true };
const THIRD_STEPS = { which: 'every third step', options: {}, takes: (step: number) => step % 3 === 1 };
const OTHER_STEPS = { which: 'each remaining step', options: costly, takes: (step: number) => step % 3 !== 1 };

const withS3 = await hasS3();
let s3: S3Server;
let proxy: S3Proxy;
let sample: string;

beforeAll(async () => {
  sample = tempDir();
  await submit('jobs/generate.ts', '--dataset', 'events', '--scale', '0.00002', '--output', sample);
  if (!withS3) return;
  s3 = await startS3();
  proxy = await startS3Proxy(s3.endpoint);
  adoptEnv(proxy.env);
});
afterAll(async () => {
  await proxy?.stop();
  await s3?.stop();
});

async function put(folder: string, name: string, content: string): Promise<void> {
  const storage = await storageFor(folder);
  await storage.create(storage.join(folder, name), content);
}

async function brasa(catalog: string, ...args: string[]): Promise<{ rows: unknown[]; stderr: string }> {
  const { status, stdout, stderr } = await runCli([...args, '--catalog', catalog, '--format', 'jsonl']);
  expect(status, stderr).toBe(0);
  return {
    rows: stdout
      .split('\n')
      .filter(Boolean)
      .map((line) => JSON.parse(line)),
    stderr,
  };
}

for (const place of ['a local folder', 'S3']) {
  const isS3 = place === 'S3';
  const newRoot = async (): Promise<string> => (isS3 ? s3.bucket() : tempDir());
  const local = async (folder: string): Promise<string> => (isS3 ? s3.download(folder) : folder);

  describe.skipIf(isS3 && !withS3)(`the catalog ETL on ${place}`, () => {
    test('crawls, cleans, crawls and queries, and the query opens only the files of its month', async () => {
      const root = await newRoot();
      const [catalog, source, output] = [`${root}/catalog`, `${root}/eventos`, `${root}/clean-data`];
      for (const name of readdirSync(join(sample, 'eventos')))
        await put(source, name, readFileSync(join(sample, 'eventos', name), 'utf8'));
      const job = ['submit', 'jobs/catalog-etl.ts', '--database', 'lab', '--table', 'eventos', '--output', output];

      await brasa(catalog, 'crawl', source, '--database', 'lab', '--table', 'eventos');
      await brasa(catalog, ...job);
      const crawled = await brasa(catalog, 'crawl', output, '--database', 'lab', '--table', 'clean');
      const opened = new Set<string>();
      if (isS3) proxy.meddle = ({ url }) => void (url.includes('.parquet') && opened.add(url.replace(/\?.*/, '')));
      const report = join(tempDir(), 'report.json');
      const query = 'select year, count(*) as n from lab.clean where month = 3 group by year';
      const { rows, stderr } = await brasa(catalog, 'sql', query, '--report', report);

      const events = `read_csv('${sample}/eventos/*.csv')`;
      expect(rows).toEqual(
        await oracle(`SELECT year(FECHA) AS year, count(*) AS n FROM ${events} WHERE month(FECHA) = 3 GROUP BY 1`),
      );
      const [days] = await oracle(`SELECT count(DISTINCT FECHA) AS n FROM ${events}`);
      expect(crawled.rows).toMatchObject([{ table: 'lab.clean', status: 'created', columns: 8, partitions: days?.n }]);
      const copy = await local(output);
      const all = (from: string) => oracle(`SELECT * FROM ${from} ORDER BY id_evento`);
      expect(await all(`'${copy}/**/*.parquet'`)).toEqual(
        await all(
          `(SELECT COLUMNS(c -> c NOT LIKE 'texto%'), year(FECHA) AS year, month(FECHA) AS month, day(FECHA) AS day FROM ${events})`,
        ),
      );
      const march = (await oracle(`FROM glob('${copy}/*/month=3/*/*')`)).map(({ file }) => statSync(file).size);
      const bytes = march.reduce((sum, size) => sum + size);
      expect(JSON.parse(readFileSync(report, 'utf8')).scans).toEqual([
        { source: 'lab.clean', files: march.length, bytes },
      ]);
      expect(stderr).toContain(`read ${march.length} files`);
      if (isS3) expect([...opened]).toEqual(march.map(() => expect.stringContaining('/month=3/')));
    });

    for (const { which, options, takes } of isS3 ? [EVERY_STEP] : [THIRD_STEPS, OTHER_STEPS]) {
      test(
        `appends exactly the rows of each new file, when the first try is killed at ${which} of its commit`,
        options,
        async () => {
          const root = await newRoot();
          const [catalog, source, output] = [`${root}/catalog`, `${root}/eventos`, `${root}/clean-data`];
          const job = ['submit', 'jobs/catalog-etl.ts', '--database', 'lab', '--table', 'eventos', '--output', output];
          const ctx: Context = await connect({ name: 'catalog-etl', catalog, slots: 1, onNotice: () => {} });
          const runWhole = () => etl.run(ctx, { database: 'lab', table: 'eventos', output, bookmark: true });
          const runUntil = (step: number): Child => {
            const preload = `--import=${new URL('kill-at-step.mjs', import.meta.url)}`;
            const env = isS3 ? {} : { NODE_OPTIONS: preload, KILL_AT: String(step), KILL_UNDER: root };
            const child = spawnCli([...job, '--bookmark', '--catalog', catalog, '--slots', '1'], { env });
            let steps = 0;
            if (isS3) {
              proxy.meddle = async ({ method, url }) => {
                const counts = !['GET', 'HEAD'].includes(method) && (steps > 0 || url.includes('.claim'));
                if (!counts || child.process.exitCode !== null || ++steps !== step) return undefined;
                await child.stop('SIGKILL');
                return 'drop';
              };
            }
            return child;
          };
          try {
            const ids = [0, 1];
            await put(source, '0.csv', eventFile(...ids));
            await ctx.catalog.crawl(source, { database: 'lab' });
            await runWhole();
            let step = 1;
            for (let isKilled = true; isKilled; step++) {
              if (!takes(step)) continue;
              ids.push(2 * step, 2 * step + 1);
              await put(source, `${step}.csv`, eventFile(...ids.slice(-2)));
              const { status, stderr } = await runUntil(step).exited;
              isKilled = status !== 0;
              expect(stderr).not.toContain('error');
              await runWhole();
              const written = await oracle(
                `SELECT id_evento FROM '${await local(output)}/year=*/*/*/*.parquet' ORDER BY 1`,
              );
              expect(
                written.map((row) => row.id_evento),
                `killed at step ${step}`,
              ).toEqual(ids);
            }
            expect(step).toBeGreaterThan(10);
            expect((await brasa(catalog, ...job, '--bookmark')).stderr).toContain('Nothing is new');
            const shown = await brasa(catalog, 'catalog', 'bookmarks');
            expect(shown.rows).toEqual([{ bookmark: 'catalog-etl', table: 'lab.eventos', files: ids.length / 2 }]);
            await brasa(catalog, 'catalog', 'reset-bookmark', 'catalog-etl');
            expect(await ctx.table('lab.eventos', { bookmark: true }).count()).toBe(ids.length);
          } finally {
            await ctx.close();
          }
        },
      );
    }

    test('loses no change to a record when writers race', async () => {
      const catalog = await newRoot();
      const writers = [1, 2, 3, 4, 5];
      const records = () => new Records<number[]>(catalog, 'tests');
      await Promise.all(writers.map((writer) => records().update('key', (old = []) => [...old, writer])));
      expect((await records().get('key'))?.sort()).toEqual(writers);
    });
  });
}
