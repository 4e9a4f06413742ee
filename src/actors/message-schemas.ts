// The shapes of what arrives over the bus, checked before anything acts on it, so that no message is half handled.

export type Check = (value: unknown) => boolean;
type Fields = Record<string, Check>;

const text: Check = (value) => typeof value === 'string';
/** Safe in a subject and in a file name. */
const address: Check = (value) => typeof value === 'string' && /^[\w-]+$/.test(value);
const count: Check = (value) => Number.isSafeInteger(value) && (value as number) >= 0;
const amount: Check = (value) => typeof value === 'number' && value >= 0;

function optional(check: Check): Check {
  return (value) => value === undefined || check(value);
}

function list(check: Check): Check {
  return (value) => Array.isArray(value) && value.every(check);
}

function shape(fields: Fields): Check {
  const entries = Object.entries(fields);
  return (value) =>
    typeof value === 'object' &&
    value !== null &&
    entries.every(([name, check]) => check((value as Record<string, unknown>)[name]));
}

function oneOf(kinds: Record<string, Fields>, common: Fields = {}): Check {
  const checks = new Map<unknown, Check>(
    Object.entries(kinds).map(([kind, fields]) => [kind, shape({ ...common, ...fields })]),
  );
  return (value) => checks.get((value as { kind?: unknown } | null)?.kind)?.(value) ?? false;
}

const fault = shape({ code: text, message: text });
const file = shape({ store: text, file: text });
const loss = shape({ damaged: list(file), unreachable: list(text) });
const stage = shape({ id: count, tasks: list(shape({ inputs: Array.isArray })) });
const greeting = { from: address, versions: shape({ protocol: count, kernel: text }) };
const outcome = oneOf({
  succeeded: { blocks: list(file), counts: shape({}) },
  failed: { fault },
  'input-lost': { loss },
  lost: { reason: text },
});

export const isEnvelope = oneOf({ letter: { number: count, after: count }, ack: { upTo: count } }, { from: address });
export const isPeerInfo = shape(greeting);
export const isSchedulerBeat = shape({ ...greeting, jobs: list(address), terms: list(count), token: optional(count) });
export const isJobList = list(shape({ id: address, term: count }));

export const isPresence = oneOf({
  heartbeat: {
    executor: shape({ id: address, slots: count, memoryBytes: amount, store: text }),
    attempts: list(text),
    unfit: optional(text),
  },
  leaving: { executor: address },
});

export const isReport = oneOf({
  'attempt-over': { attempt: text, outcome, ms: amount },
  'job-ended': { job: address, executor: address },
});

export const isRequest = oneOf(
  {
    'open-job': { taskTimeoutMs: optional(amount), visited: optional(list(address)) },
    'check-job': {},
    'add-blob': { hash: text, file },
    'run-stage': { request: count, stage, progress: optional(list(Array.isArray)) },
    'restore-stage': { stage, progress: list(Array.isArray) },
    'cancel-stage': { stage: count, fault },
    locate: { request: count, read: shape({ stage: count }), loss: optional(loss) },
    release: { stages: list(count) },
    'close-job': {},
  },
  { job: address, term: count },
);

export const isUpdate = oneOf(
  {
    'executors-joined': { executors: list(shape({ id: address, slots: count })) },
    'executor-left': { executor: address },
    'executor-refused': { reason: text },
    notice: { text },
    'attempt-started': { attempt: text, stage: count, partition: count, executor: address },
    'attempt-ended': { attempt: text, end: shape({ status: text }) },
    'stage-done': { request: count, result: shape({ tasks: Array.isArray }) },
    located: { request: count, blocks: list(file) },
    'request-failed': { request: count, fault },
    'job-unknown': {},
    'job-closed': { fault: optional(fault) },
  },
  { term: count },
);

export const isOrder = oneOf({
  launch: {
    term: count,
    launch: shape({ job: address, attempt: address, stage: count, width: count, inputs: Array.isArray }),
  },
  cancel: { attempt: text },
  'remove-stages': { job: address, term: count, stages: list(count) },
  'end-job': { job: address, term: count },
});
