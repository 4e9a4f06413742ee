// @module-tag costly

import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { afterAll, afterEach, beforeAll, describe, expect, test, vi } from 'vitest';
import { hasChromium, startChromium } from '../support/chromium.js';
import { runCli, spawnCli, startRole } from '../support/cli.js';
import { jobFile } from '../support/job-file.js';
import { hasNats, startNats } from '../support/nats.js';
import { tempDir } from '../support/temp.js';

const HOSTILE = '<script>alert(1)</script><!--<img src=x onerror=alert(2)>';
const PATIENT = { timeout: 40_000, interval: 50 };
const canBrowse = await hasChromium();

let browser;
const started = [];
const complaints = [];

beforeAll(async () => {
  if (canBrowse) browser = await startChromium();
});
afterEach(async () => {
  await Promise.all(browser?.contexts().map((context) => context.close()) ?? []);
  expect(complaints.splice(0)).toEqual([]);
});
afterAll(async () => {
  await Promise.all([browser?.close(), ...started.map((child) => child.stop('SIGKILL'))]);
});

/** Any script error, alert, breach of the policy or request to elsewhere fails the test. */
async function open(url, options = {}) {
  const page = await browser.newPage(options);
  page.setDefaultTimeout(PATIENT.timeout);
  const home = url.split('#')[0];
  page.on('pageerror', (error) => complaints.push(error.message));
  page.on('dialog', (dialog) => complaints.push(`alert ${dialog.message()}`) && dialog.dismiss());
  page.on('console', (line) => /Content Security|Trusted/i.test(line.text()) && complaints.push(line.text()));
  page.on('request', (request) => request.url().startsWith(home) || complaints.push(request.url()));
  await page.goto(url);
  return page;
}

function keep(child) {
  started.push(child);
  return child;
}

function named(name, body) {
  const file = jobFile(body);
  writeFileSync(file, readFileSync(file, 'utf8').replace("'test-job'", JSON.stringify(name)));
  return file;
}

const card = (page, name) => page.getByRole('region', { name, exact: true });
const row = (scope, text) => scope.getByRole('row').filter({ hasText: text });
const sees = (locator, text) => vi.waitFor(async () => expect(await locator.innerText()).toMatch(text), PATIENT);

describe.skipIf(!canBrowse || !(await hasNats()))("a scheduler's dashboard", () => {
  let nats;
  let url;
  let workers;
  const submit = (file, ...args) => keep(spawnCli(['submit', file, '--nats', nats.url, ...args]));

  beforeAll(async () => {
    nats = await startNats();
    const roles = ['scheduler', 'worker', 'worker'] as const;
    const [scheduler, ...rest] = await Promise.all(roles.map((role) => startRole(role, { nats: nats.url }).then(keep)));
    started.push(nats);
    workers = rest;
    url = /"dashboard":"([^"]+)"/.exec(scheduler.logs)[1];
  });

  test('follows a job as it runs, loses a worker, retries its task and succeeds', async () => {
    const gate = join(tempDir(), 'gate');
    const page = await open(url);
    const job = submit(
      named(
        'gated',
        `const wait = brasa.udf((id) => {
          console.log('waiting with ' + id);
          const pause = new Int32Array(new SharedArrayBuffer(4));
          while (!process.getBuiltinModule('node:fs').existsSync(${JSON.stringify(gate)})) Atomics.wait(pause, 0, 0, 20);
          return id;
        }, { returns: 'bigint' });
        await ctx.range(2).select(wait(brasa.col('id')).as('id')).agg(brasa.sum('id')).show();`,
      ),
      ...['--workers', '2', '--no-speculation'],
    );
    await sees(row(card(page, 'Jobs'), 'gated'), /running/);
    const [victim] = workers;
    const victimId = /"id":"(w-\w+)"/.exec(victim.logs)[1];
    await sees(row(card(page, 'Workers'), victimId), /alive[\s\S]*1 \/ 1/);

    victim.process.kill('SIGKILL');
    await sees(row(card(page, 'Workers'), victimId), /dead/);
    await page.getByRole('link', { name: 'gated' }).click();
    await sees(card(page, 'Errors'), new RegExp(`lost Stage 0, task \\d, on ${victimId}`));

    // The filter keeps its text and the focus while the page goes on changing.
    await page.getByRole('link', { name: /^Logs/ }).click();
    const filter = page.getByRole('searchbox');
    await filter.fill('waiting with');
    writeFileSync(gate, '');
    await sees(page.locator('.heading'), /succeeded/);
    await sees(page.getByRole('log'), /waiting with 0/);
    expect(await filter.evaluate((input) => [input.value, input === document.activeElement])).toEqual([
      'waiting with',
      true,
    ]);

    await page.getByRole('link', { name: /^Stages/ }).click();
    await sees(row(card(page, 'Stages'), 'Stage 0'), /1 retry[\s\S]*succeeded[\s\S]*2 \/ 2/);
    await card(page, 'Graph')
      .getByRole('button', { name: /Stage 0/ })
      .click();
    await sees(row(card(page, 'Stage 0'), 'retry'), /succeeded/);
    expect((await job.exited).status).toBe(0);
  });

  test('shows a job named <script> as text, and kills it by keyboard', async () => {
    const job = submit(named(HOSTILE, 'await new Promise((go) => setTimeout(go, 600_000));'));
    const page = await open(url);
    await page.getByRole('link', { name: HOSTILE, exact: true }).focus();
    await page.keyboard.press('Tab');
    await page.keyboard.press('Enter');
    expect(await page.getByRole('dialog').innerText()).toContain(HOSTILE);
    await page.keyboard.press('Tab');
    await page.keyboard.press('Enter');
    await sees(row(card(page, 'Jobs'), HOSTILE), /cancelled/);
    expect((await job.exited).status).not.toBe(0);
    expect(await page.locator('#app script, #app img').count()).toBe(0);
  });
});

describe.skipIf(!canBrowse)('a run of its own', () => {
  test("asks for the token, and then shows a stream's charts and latest rows as they change", async () => {
    const token = 'a-token-of-some-length';
    const input = tempDir({ 'a.json': `${JSON.stringify({ tag: HOSTILE })}\n`.repeat(3) });
    const file = jobFile(
      `const tags = ctx.readStream.json(${JSON.stringify(input)}, { schema: { tag: 'string' } }).groupBy('tag').count();
      await (await tags.writeStream.console({ outputMode: 'complete' })).awaitTermination();`,
    );
    const run = keep(spawnCli(['submit', file, '--ui-port', '0'], { env: { BRASA_UI_TOKEN: token } }));
    const page = await open((await run.waitFor(/Dashboard: (\S+)\n/))[1], { colorScheme: 'dark' });
    await page.getByLabel('Token').fill('a-wrong-token');
    await page.keyboard.press('Enter');
    await sees(page.getByRole('alert'), /refused/);
    await page.getByLabel('Token').fill(token);
    await page.keyboard.press('Enter');

    const cells = () => card(page, 'Latest output').getByRole('cell').allInnerTexts();
    await vi.waitFor(async () => expect(await cells()).toEqual([HOSTILE, '3']), PATIENT);
    writeFileSync(join(input, 'b.json'), JSON.stringify({ tag: HOSTILE }));
    await vi.waitFor(async () => expect(await cells()).toEqual([HOSTILE, '4']), PATIENT);
    await vi.waitFor(async () => {
      for (const chart of ['Input rate', 'Batch time', 'Lag'])
        expect((await card(page, chart).locator('polyline').getAttribute('points')).split(' ')).toHaveLength(2);
    }, PATIENT);
    expect(await page.evaluate(() => getComputedStyle(document.body).backgroundColor)).toBe('rgb(18, 18, 20)');
    expect(run.logs + (await page.content())).not.toContain(token);

    await run.stop('SIGINT');
    await sees(page.locator('.heading').first(), /cancelled/);
  });

  describe('--report run.html', () => {
    const report = join(tempDir(), 'run.html');
    beforeAll(async () => {
      const body = `await ctx.range(1000).join(ctx.range(10), 'id').count(); throw new Error(${JSON.stringify(HOSTILE)});`;
      const exit = await runCli(['submit', named(HOSTILE, body), '--partitions', '2', '--report', report]);
      expect(exit.status).toBe(1);
    });

    test('is one file with the error, the edges, the plans and the reason for a join', async () => {
      const page = await open(pathToFileURL(report).href);
      expect(await page.getByRole('heading', { level: 1 }).innerText()).toBe(HOSTILE);
      expect(await page.getByRole('alert').innerText()).toContain(HOSTILE);
      expect(await page.locator('.edge.broadcast text').first().textContent()).toBe('10 rows');
      await page.getByRole('link', { name: 'Plans' }).click();
      await sees(card(page, 'Adaptive decisions'), /Broadcast join\s+right side is .*, within/);
      await sees(card(page, 'Logical plan'), /Join/);
      await sees(card(page, 'Physical plan'), /BroadcastJoin/);
    });

    test('draws 50,000 attempts without an element for each, and steps through them by keyboard', async () => {
      const attempts = Array.from({ length: 50_000 }, (_, partition) => ({
        ...{ partition, worker: `w-${partition % 20}`, status: 'succeeded', startMs: partition, ms: 18 },
        ...{ rowsIn: partition === 7 ? 50_000 : 1000, rowsOut: 1, bytesOut: 1, spillBytes: 0 },
      }));
      const large = join(tempDir(), 'large.html');
      const grow = (text) => {
        const { detail, logs } = JSON.parse(text);
        const stages = [{ ...detail.stages[0], tasks: attempts.length, done: attempts.length, attempts }];
        return JSON.stringify({ logs, detail: { ...detail, stages } }).replaceAll('<', '\\u003c');
      };
      writeFileSync(large, readFileSync(report, 'utf8').replace(/(?<=id="record">)[^<]*/, grow));
      const page = await open(pathToFileURL(large).href);
      await sees(row(card(page, 'Stages'), 'Stage 0'), /skew ×50[\s\S]*50,000 \/ 50,000/);
      await page.locator('canvas').focus();
      await page.keyboard.press('ArrowRight');
      await sees(card(page, 'Timeline'), /task 0 · succeeded on w-0/);
      await page.keyboard.press('ArrowRight');
      await sees(card(page, 'Timeline'), /task 1 · succeeded on w-1/);
      await page.keyboard.press('Enter');
      await sees(card(page, 'Stage 0'), /8 of 50,000/);
      expect(await page.locator('*').count()).toBeLessThan(1000);
    });
  });
});
