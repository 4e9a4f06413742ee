// The shapes of what arrives over the bus, checked before anything acts on it, so that no message is half handled.
import * as v from 'valibot';

const text = v.string();
/** Safe in a subject and in a file name. */
const address = v.pipe(text, v.regex(/^[\w-]+$/));
const amount = v.pipe(v.number(), v.minValue(0));
const count = v.pipe(amount, v.safeInteger());
/** Its items are not visited. */
const anyArray = v.custom(Array.isArray);

function oneOf(kinds: Record<string, v.ObjectEntries>, common: v.ObjectEntries = {}): v.GenericSchema {
  const options = Object.entries(kinds).map(([kind, own]) => v.object({ kind: v.literal(kind), ...common, ...own }));
  return v.variant('kind', options);
}

const fault = v.object({ code: text, message: text });
const file = v.object({ store: text, file: text });
const loss = v.object({ damaged: v.array(file), unreachable: v.array(text) });
const stage = v.object({ id: count, tasks: v.array(v.object({ inputs: anyArray })) });
const peer = { from: address, versions: v.object({ protocol: count, kernel: text }) };
const outcome = oneOf({
  succeeded: { blocks: v.array(file), counts: v.object({}) },
  failed: { fault },
  'input-lost': { loss },
  lost: { reason: text },
});

export const ENVELOPE = oneOf({ data: { number: count, after: count }, ack: { upTo: count } }, { from: address });
export const PEER_INFO = v.object(peer);
export const SCHEDULER_BEAT = v.object({
  ...peer,
  jobs: v.array(address),
  terms: v.array(count),
  token: v.optional(count),
});
export const JOB_LIST = v.array(v.object({ id: address, term: count }));

export const PRESENCE = oneOf({
  heartbeat: {
    executor: v.object({ id: address, slots: count, memoryBytes: amount, store: text }),
    attempts: v.array(text),
    unfit: v.optional(text),
  },
  leaving: { executor: address },
});

export const EXECUTOR_REPORT = oneOf({
  'attempt-over': { attempt: text, outcome, ms: amount },
  'job-ended': { job: address, executor: address },
});

export const DRIVER_REQUEST = oneOf(
  {
    'open-job': { taskTimeoutMs: v.optional(amount), visited: v.optional(v.array(address)) },
    'check-job': {},
    'add-blob': { hash: text, file },
    'run-stage': { request: count, stage, progress: v.optional(v.array(anyArray)) },
    'restore-stage': { stage, progress: v.array(anyArray) },
    'cancel-stage': { stage: count, fault },
    locate: { request: count, read: v.object({ stage: count }), loss: v.optional(loss) },
    release: { stages: v.array(count) },
    'close-job': {},
  },
  { job: address, term: count },
);

export const DRIVER_UPDATE = oneOf(
  {
    'executors-joined': { executors: v.array(v.object({ id: address, slots: count })) },
    'executor-left': { executor: address },
    'executor-refused': { reason: text },
    notice: { text },
    'attempt-started': { attempt: text, stage: count, partition: count, executor: address },
    'attempt-ended': { attempt: text, end: v.object({ status: text }) },
    'stage-done': { request: count, result: v.object({ tasks: anyArray }) },
    located: { request: count, blocks: v.array(file) },
    'request-failed': { request: count, fault },
    'job-unknown': {},
    'job-closed': { fault: v.optional(fault) },
  },
  { term: count },
);

export const EXECUTOR_ORDER = oneOf({
  launch: {
    term: count,
    launch: v.object({ job: address, attempt: address, stage: count, width: count, inputs: anyArray }),
  },
  cancel: { attempt: text },
  'remove-stages': { job: address, term: count, stages: v.array(count) },
  'end-job': { job: address, term: count },
});
