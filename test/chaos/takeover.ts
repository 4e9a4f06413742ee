// Times a standby's takeover on real processes: npx tsx test/chaos/takeover.ts
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as pause } from 'node:timers/promises';
import { startRole } from '../support/cli.js';
import { startNats } from '../support/nats.js';

const RUNS = 5;
const workDir = mkdtempSync(join(tmpdir(), 'brasa-takeover-'));
const nats = await startNats({ args: ['-js', '-sd', workDir] });
let leader = await startRole('scheduler', { nats: nats.url, workDir });
for (const signal of ['SIGKILL', 'SIGTERM'] as const) {
  const times: number[] = [];
  while (times.length < RUNS) {
    const standby = await startRole('scheduler', { nats: nats.url, workDir });
    // Longer than the lease, so that only the leader's end can explain a takeover.
    await pause(times.length === 0 ? 5000 : 500 + 100 * times.length);
    if (standby.logs.includes('"msg":"leading"')) throw new Error('The standby took the lease of a live leader.');
    const began = performance.now();
    await Promise.all([leader.stop(signal), standby.waitFor(/"msg":"leading"/)]);
    times.push(Math.round(performance.now() - began));
    leader = standby;
  }
  console.log(`${signal}: a standby led after ${times.join(', ')} ms`);
}
await leader.stop();
await nats.stop();
rmSync(workDir, { recursive: true });
