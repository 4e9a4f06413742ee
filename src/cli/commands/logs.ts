import { setTimeout as pause } from 'node:timers/promises';
import { Option } from 'commander';
import { BrasaError } from '../../base/errors.js';
import { escapeControls } from '../../driver/print/terminal-text.js';
import type { LogLine } from '../../monitor/cluster-watch.js';
import type { MonitorClient } from '../../monitor/history-server.js';
import { type ClusterFlags, clusterFlags, unknownJob, withCluster } from '../cluster-command.js';
import { type CommandSpec, defineCommand } from '../command.js';
import { interrupted, interruption } from '../interrupt.js';
import { type Columns, formatRecords, isoTime } from '../print-records.js';
import { stdoutClosed } from '../streams.js';

const POLL_MS = 500;
const RECORD: Columns<LogLine> = {
  time: (line) => isoTime(line.time),
  kind: (line) => line.kind,
  source: (line) => line.source,
  stage: (line) => line.stage,
  partition: (line) => line.partition,
  text: (line) => line.text,
};

const SPEC: CommandSpec = {
  usage: 'logs ID [flags]',
  description: "Prints a job's notices and errors, what its UDFs printed and, if it is detached, its own output.",
  operands: ['<id>'],
  flags: [new Option('-f, --follow', 'Go on printing until the job ends'), ...clusterFlags()],
  examples: ['brasa logs j-5f2c9a41d07be368', 'brasa logs j-5f2c9a41d07be368 --follow --format jsonl'],
};

export const run = defineCommand<ClusterFlags & { readonly follow?: boolean }>(
  SPEC,
  async ({ nats, format, follow }, [id = '']) => {
    const print = (lines: readonly LogLine[], header = false): void =>
      void process.stdout.write(
        format === 'table' ? lines.map(plain).join('') : formatRecords(lines, RECORD, format, header),
      );
    await withCluster(nats, async (watch) => {
      const lines = await watch.logs(id);
      if (!lines) throw await unknownJob(watch, id);
      if (lines[0]?.seq) process.stderr.write(`The first ${lines[0].seq} lines are no longer kept.\n`);
      print(lines, true);
      if (!follow) return;
      const stop = interruption().then(() => Promise.reject(interrupted()));
      await Promise.race([followLogs(watch, id, lines.at(-1), print), stop]);
    });
  },
);

async function followLogs(
  watch: MonitorClient,
  id: string,
  seen: LogLine | undefined,
  print: (lines: LogLine[]) => void,
): Promise<void> {
  let last = seen;
  for (let running = true; running && !stdoutClosed.aborted; ) {
    await pause(POLL_MS);
    const job = (await watch.jobs()).find((other) => other.id === id);
    // A restarted job numbers its lines afresh.
    const from = last && last.time >= (job?.startedAt ?? 0) ? last.seq + 1 : 0;
    const lines = (await watch.logs(id, from).catch(whileBusy)) ?? [];
    const missed = (lines[0]?.seq ?? from) - from;
    if (missed > 0) process.stderr.write(`The next ${missed} lines are no longer kept.\n`);
    print(lines);
    last = lines.at(-1) ?? last;
    running = job?.status === 'running' || (await watch.isHeld(id));
  }
}

function whileBusy(error: unknown): undefined {
  if (!(error instanceof BrasaError && error.code === 'transient')) throw error;
}

function plain({ time, source, stage, partition, text }: LogLine): string {
  const task = stage === undefined ? '' : ` task ${stage}.${partition}`;
  return `${isoTime(time)} ${escapeControls(`${source}${task}: ${text}`)}\n`;
}
