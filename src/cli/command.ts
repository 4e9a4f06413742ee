import { Command, CommanderError, type Option } from 'commander';
import { BrasaError } from '../base/errors.js';

export interface CommandSpec {
  /** How the usage line begins, if not with `brasa`. */
  readonly program?: string;
  /** What follows that. */
  readonly usage: string;
  readonly description: string;
  /** Names of the arguments that are not flags, as `<required>` or `[optional]`. */
  readonly operands?: readonly string[];
  readonly flags: readonly Option[];
  readonly examples: readonly string[];
}

export interface Parsed<Flags> {
  readonly operands: readonly string[];
  readonly flags: Flags;
}

/** A command that parses its arguments and, unless they asked for help, acts on them. */
export function defineCommand<Flags>(
  spec: CommandSpec,
  action: (flags: Flags, operands: readonly string[]) => Promise<void>,
): (args: readonly string[]) => Promise<void> {
  return async (args) => {
    const parsed = parseCommand<Flags>(spec, args);
    if (parsed) await action(parsed.flags, parsed.operands);
  };
}

/** Gives nothing if the help was asked for, and printed. The caller states the types that its flags parse to. */
export function parseCommand<Flags>(spec: CommandSpec, args: readonly string[]): Parsed<Flags> | undefined {
  const command = toCommander(spec);
  try {
    command.parse(args, { from: 'user' });
    return { operands: command.args, flags: command.opts() as Flags };
  } catch (error) {
    if (!(error instanceof CommanderError)) throw error;
    if (error.exitCode === 0) return undefined;
    throw new BrasaError('usage', `${reword(error.message)} Add --help to see the usage.`);
  }
}

/** For a command whose flags depend on its first operand. Flags that `spec` lacks must come after that operand. */
export function firstOperand(spec: CommandSpec, args: readonly string[]): string | undefined {
  const command = new Command().exitOverride().configureOutput({ outputError: () => {} });
  for (const flag of spec.flags) command.option(flag.flags);
  try {
    // A flag that lacks its value is reported by the real parse.
    return command.parseOptions([...args, '--']).operands[0];
  } catch {
    return undefined;
  }
}

function toCommander(spec: CommandSpec): Command {
  const { program = 'brasa', usage, description, operands = [], flags, examples } = spec;
  const command = new Command(program)
    .usage(usage)
    .description(description)
    .exitOverride()
    .configureOutput({ outputError: () => {} })
    .addHelpText('after', `\nExamples:\n${examples.map((example) => `  ${example}`).join('\n')}`);
  for (const operand of operands) command.argument(operand);
  for (const flag of flags) command.addOption(flag);
  return command.helpOption('-h, --help', 'Print this help');
}

/** Makes a sentence of commander's message, without the value of an unknown flag, which may be a secret. */
function reword(message: string): string {
  const [first = '', ...rest] = message
    .replace(/^error: /, '')
    .replace(/^(unknown option '[^=']*)=.*'/s, "$1'")
    .split('\n');
  const sentence = first.charAt(0).toUpperCase() + first.slice(1).replace(/\.?$/, '.');
  return [sentence, ...rest.map((line) => line.replace(/^\((.*)\)$/, '$1'))].join(' ');
}
