import { readFileSync } from 'node:fs';
import { BrasaError } from '../base/errors.js';
import { didYouMean } from '../base/nearest.js';

interface CommandEntry {
  readonly summary: string;
  /** A command pays only for its own imports. */
  load(): Promise<{ run(args: readonly string[]): Promise<void> }>;
}

const COMMANDS = new Map<string, CommandEntry>([
  ['submit', { summary: 'Run a job', load: () => import('./commands/submit.js') }],
  ['show', { summary: 'Print the rows or the schema of a file or folder', load: () => import('./commands/show.js') }],
  ['sql', { summary: 'Run SQL, or open a prompt', load: () => import('./commands/sql.js') }],
  ['crawl', { summary: 'Add or update the tables under a path', load: () => import('./commands/crawl.js') }],
  ['catalog', { summary: 'List, describe and drop tables and bookmarks', load: () => import('./commands/catalog.js') }],
  ['status', { summary: "List a cluster's workers", load: () => import('./commands/status.js') }],
  ['jobs', { summary: "List a cluster's jobs", load: () => import('./commands/jobs.js') }],
  ['logs', { summary: "Print a job's log", load: () => import('./commands/logs.js') }],
  ['kill', { summary: 'Cancel a job', load: () => import('./commands/kill.js') }],
]);

export async function dispatch(args: readonly string[]): Promise<void> {
  const [first = '', ...rest] = args;
  const command = COMMANDS.get(first);
  if (command) return (await command.load()).run(rest);
  if (args.some((arg) => /^--role(=|$)/.test(arg))) return (await import('./commands/role.js')).run(args);
  if (first === 'help' && rest[0]) return dispatch([rest[0], '--help']);
  if (['help', '--help', '-h'].includes(first)) process.stdout.write(`${overview()}\n`);
  else if (['--version', '-v', '-V'].includes(first)) process.stdout.write(`${version()}\n`);
  else throw new BrasaError('usage', args.length === 0 ? `Name a command.\n\n${overview()}` : notACommand(first, rest));
}

function notACommand(first: string, rest: readonly string[]): string {
  const late = rest.find((arg) => COMMANDS.has(arg));
  if (late) return `The command comes before its flags: brasa ${late} ...`;
  if (/\.[cm]?[jt]s$/.test(first)) return `To run a job: brasa submit ${first}`;
  const word = first.replace(/=.*/s, '');
  if (['worker', 'executor', 'shuffle', 'scheduler'].includes(word)) return `That is a role: brasa --role=${word}`;
  const guess = didYouMean(word, [...COMMANDS.keys(), '--role', '--help', '--version']);
  return `"${word}" is not a command.${guess} "brasa --help" lists them.`;
}

function overview(): string {
  return [
    'Usage: brasa COMMAND [flags]',
    '',
    'Commands:',
    ...[...COMMANDS].map(([name, { summary }]) => `  ${name.padEnd(13)}${summary}`),
    '  --role=ROLE  Serve a cluster as a worker, executor, shuffle or scheduler',
    '  --version    Print the version',
    '',
    'Examples:',
    '  brasa submit jobs/top-products.ts --input data/retail',
    '  brasa --role=worker --nats nats://127.0.0.1:4222',
    '',
    '"brasa COMMAND --help" lists the flags of a command.',
  ].join('\n');
}

/** This code runs from `dist/`. */
function version(): string {
  return JSON.parse(readFileSync(new URL('../package.json', import.meta.url), 'utf8')).version;
}
