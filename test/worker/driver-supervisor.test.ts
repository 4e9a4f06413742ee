import { expect, onTestFinished, test } from 'vitest';
import { LocalBus } from '../../src/bus/local-bus.js';
import { actorContext } from '../../src/worker/actor-context.js';
import { DriverSupervisor } from '../../src/worker/detached/driver-supervisor.js';
import { place } from '../../src/worker/detached/placement.js';
import { tempDir } from '../support/temp.js';

// A submitter of protocol 1 sends this, and a worker of protocol 1 reads these keys before it refuses.
const SUBJECT = 'brasa.detached.host.w-1';
const CALL = { kind: 'drive', order: { id: 'j-1', generation: 0, versions: { protocol: 1, kernel: 'v1' } } };

test('a worker refuses the detached job of an older submitter, and names both versions', async () => {
  const bus = new LocalBus();
  const supervisor = new DriverSupervisor(actorContext(bus), bus, 'w-1', { nats: '', folder: tempDir() });
  onTestFinished(() => supervisor.stop(0));
  expect(await bus.request(SUBJECT, CALL, 10_000)).toEqual({
    kind: 'reply',
    value: { kind: 'failed', message: expect.stringMatching(/^Worker w-1 has protocol .* submitter has protocol 1 /) },
  });
});

test('a detached job is offered in a form that an older worker can refuse', async () => {
  const bus = new LocalBus();
  const heard = [];
  bus.serve(SUBJECT, (call) => heard.push(call) && { kind: 'failed', message: 'Another version.' });
  await place(bus, [{ id: 'w-1', status: 'alive' }], CALL.order);
  expect(heard).toEqual([CALL]);
});
