import { randomBytes } from 'node:crypto';
import { readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { Context } from '../../src/api/context.js';
import { Mask, secretsAmong } from '../../src/base/secrets.js';
import { Engine } from '../../src/driver/engine.js';
import { FolderArchive } from '../../src/monitor/folder-archive.js';
import { History } from '../../src/monitor/history.js';
import { tempDir } from '../support/temp.js';

function record(id: string, texts: string[] = []): any {
  return { detail: { id, stages: [], omittedStages: 0 }, logs: texts.map((text, seq) => ({ seq, text })) };
}

test('an embedded job can be watched, killed, and seen after its end', async () => {
  const engine = await Engine.start({ name: 'counting', slots: 1 });
  const watch = engine.watch();
  await new Context(engine).range(10).collect();
  expect(await watch.workers()).toMatchObject([{ id: 'w-1', status: 'alive', slots: 1, slotsInUse: 0 }]);
  const [{ id, status }] = (await watch.jobs()) as any[];
  expect([status, await watch.kill(id)]).toEqual(['running', true]);
  await expect.poll(() => watch.jobs()).toMatchObject([{ name: 'counting', status: 'cancelled' }]);
  expect((await watch.job(id))?.stages).toMatchObject([{ attempts: [{ status: 'succeeded', rowsOut: 10 }] }]);
  expect(await watch.kill(id)).toBe(false);
});

test('history keeps 200 jobs, cuts a large one, and passes over what it cannot read', async () => {
  const folder = tempDir();
  const history = new History(new FolderArchive(folder));
  for (let i = 0; i < 204; i++) history.add(record(`j-${i}`));
  const noise = Array.from({ length: 1000 }, () => randomBytes(1500).toString('base64'));
  history.add(record('large', noise));
  await history.saved();
  expect([history.summaries().length, readdirSync(folder).length, history.has('j-4')]).toEqual([200, 200, false]);

  writeFileSync(join(folder, 'j-100.json.gz'), 'damaged');
  writeFileSync(join(folder, 'j-101.json.gz'), gzipSync(JSON.stringify({ version: 2, ...record('j-101') })));
  const again = new History(new FolderArchive(folder));
  await again.load();
  expect(again.summaries()).toHaveLength(198);
  expect(again.record('large')?.logs.map(({ text }) => text)).toEqual(noise.slice(750));
});

test('secrets are masked by their name, and in URLs as written and decoded', () => {
  const given = {
    apiKey: 'k-12345',
    key: 'order_id',
    db: 'mysql://u:p%40ss/w@h/d',
    nats: 'nats://t0ken@h',
    PWD: '/home',
  };
  const masked = new Mask(secretsAmong(given)).text('k-12345 order_id p@ss/w t0ken /home https://a:other@b/c');
  expect(masked).toBe('*** order_id *** *** /home https://a:***@b/c');
  expect(new Mask([]).text('like mysql://user:password@host/db')).toBe('like mysql://user:password@host/db');
});
