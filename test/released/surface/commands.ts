import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { brasa, outputOf } from '../releases.js';
import { Surface } from './surface.js';

/** The commands, actions and flags that the help lists, and the parameters of the jobs in the package. */
export async function commandsOf(build: string): Promise<Surface> {
  const surface = new Surface();
  const helpOf = (command: string) => outputOf(brasa(build, [...command.split(' '), '--help'], { cwd: build }));

  for (const word of ['help', '--help', '-h', '--version', '-v', '-V'])
    if ((await brasa(build, [word]).exited).status === 0) surface.add(`brasa ${word}`);

  const commands = listedWords((await outputOf(brasa(build, ['--help']))).split('Examples:')[0] ?? '');
  for (const command of [...commands, '--role=worker']) {
    const help = await helpOf(command);
    const name = `brasa ${command.replace('=worker', '=ROLE')}`;
    surface.add(name);
    for (const action of listedWords(help.split('Options:')[0] ?? '')) surface.add(`${name} ${action}`);
    for (const [flag, traits] of flagsIn(help)) surface.add(`${name} ${flag}`, ...traits);
  }

  const common = flagsIn(await helpOf('submit'));
  for (const file of readdirSync(join(build, 'jobs')).filter((name) => name.endsWith('.ts'))) {
    const command = `submit jobs/${file}`;
    surface.add(`brasa ${command}`);
    for (const [flag, traits] of flagsIn(await helpOf(command)))
      if (!common.has(flag)) surface.add(`brasa ${command} ${flag}`, ...traits);
  }
  return surface;
}

function listedWords(text: string): string[] {
  return text.match(/(?<=^ {2})[a-z][\w-]*/gm) ?? [];
}

/** For each flag: whether it takes a value, its choices, and the variable that stands in for it. */
function flagsIn(help: string): Map<string, string[]> {
  const flags = new Map<string, string[]>();
  for (const line of help.replace(/\n {3,}/g, ' ').split('\n')) {
    const [, names, value, text = ''] = /^ {2}((?:-\w, )?--[\w-]+)( <.+?>)?(.*)/.exec(line) ?? [];
    const choices = /(?::|\(one of) ([\w-]+(?:, [\w-]+)+)(?: \(|[;)]|$)/.exec(text)?.[1]?.split(', ') ?? [];
    const traits = [value ? 'value' : 'switch', ...choices.map((c) => `"${c}"`), ...(text.match(/env: \w+/g) ?? [])];
    for (const name of names?.split(', ') ?? []) flags.set(name, traits);
  }
  return flags;
}
