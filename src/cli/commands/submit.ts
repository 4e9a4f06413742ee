import { Option } from 'commander';
import { BrasaError } from '../../base/errors.js';
import { type CommandSpec, firstOperand, parseCommand } from '../command.js';
import { type EngineFlags, engineFlags } from '../flags.js';
import { paramFlags, takeParams } from '../job-params.js';
import { learnSecrets } from '../known-secrets.js';
import { loadJob } from '../load-job.js';
import { runEngine } from '../run-engine.js';
import { sendConsoleToStderr } from '../streams.js';

export async function run(args: readonly string[]): Promise<void> {
  const spec: CommandSpec = {
    usage: 'submit JOB.ts [flags] [job parameters]',
    description: "Runs a job. Give the job's file before --help to list its parameters too.",
    operands: ['<job>'],
    flags: [...engineFlags(), new Option('--detach', "Run the driver on a worker, print the job's id and return")],
    examples: [
      'brasa submit jobs/top-products.ts --input data/retail',
      'brasa submit jobs/top-products.ts --nats nats://127.0.0.1:4222 --workers 2 --input data/retail',
      'brasa submit jobs/trending.ts --nats nats://127.0.0.1:4222 --detach',
    ],
  };
  const path = firstOperand(spec, args);
  if (path === undefined) {
    if (args.includes('--help') || args.includes('-h')) return void parseCommand(spec, ['--help']);
    throw new BrasaError('usage', `Name the job's file first: brasa ${spec.usage}`);
  }

  // The job's top-level code runs before its flags can be parsed, and may print.
  if (args.includes('--detach') || /(^| )--format[ =](csv|jsonl)( |$)/.test(args.join(' '))) sendConsoleToStderr();
  const job = await loadJob(path);
  const params = job.params ?? {};
  const flags = [...paramFlags(params, spec.flags), ...spec.flags];
  const parsed = parseCommand<EngineFlags & { readonly detach?: boolean }>(
    { ...spec, description: job.description ?? `Runs ${job.name}.`, flags },
    args,
  );
  if (!parsed) return;
  const [values, { detach, ...settings }] = takeParams(params, parsed.flags);
  if (detach) return (await import('../detach/submit-detached.js')).submitDetached(path, job.name, values, settings);
  const secrets = learnSecrets({ ...values, nats: settings.nats });
  await runEngine(job.name, settings, (ctx) => job.run(ctx, values as never), { secrets });
}
