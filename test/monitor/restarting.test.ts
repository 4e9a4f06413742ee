import { expect, onTestFinished, test } from 'vitest';
import { silentLog } from '../../src/base/log.js';
import { Teardown } from '../../src/base/teardown.js';
import { LocalBus } from '../../src/bus/local-bus.js';
import { FolderArchive } from '../../src/monitor/folder-archive.js';
import { connectMonitor, startHistoryServer } from '../../src/monitor/history-server.js';
import { cancelSubject, heldSubject, jobSubject, WATCH } from '../../src/monitor/subjects.js';
import { tempDir } from '../support/temp.js';

const ID = 'j-1';

/** A scheduler that was told of a detached stream whose worker stopped. */
async function afterMove({ isHeld }) {
  const bus = new LocalBus();
  const teardown = new Teardown();
  onTestFinished(() => teardown.run());
  const server = await startHistoryServer(bus, new FolderArchive(tempDir()), silentLog, teardown);
  if (isHeld) for (const subject of [heldSubject(ID), cancelSubject(ID)]) bus.serve(subject, () => true);
  const detail = { id: ID, detached: true, streams: 1, status: 'cancelled', error: 'Its worker is stopping.' };
  const logs = ['old 0', 'old 1'].map((text, seq) => ({ seq, text }));
  await bus.request(WATCH.historyServer, { kind: 'keep', detail: { ...detail, stages: [] }, logs }, 1000);
  return { bus, server };
}

test('a stream that waits for a worker is restarting, until it is killed', async () => {
  const { server } = await afterMove({ isHeld: true });
  expect([...(await server.jobs()), await server.job(ID)].map((job) => job?.status)).toEqual([
    'restarting',
    'restarting',
  ]);
  expect(await server.kill(ID)).toBe(true);
  await expect.poll(() => server.jobs()).toMatchObject([{ status: 'cancelled', error: 'The job was killed.' }]);
});

test('a stream that nobody would start again has ended', async () => {
  const { server } = await afterMove({ isHeld: false });
  expect(await server.jobs()).toMatchObject([{ status: 'cancelled' }]);
});

test('a restarted job with nothing new to say does not give the lines of its run before', async () => {
  const { bus } = await afterMove({ isHeld: true });
  const command = await connectMonitor(bus);
  expect(await command.logs(ID, 1)).toEqual([{ seq: 1, text: 'old 1' }]);
  bus.serve(jobSubject(ID), () => []);
  expect(await command.logs(ID, 1)).toEqual([]);
});
