import { createRequire } from 'node:module';
import { Argument, Command, CommanderError, InvalidArgumentError } from 'commander';
import { HoldfastError } from '../../data/errors.js';
import { make } from './make.js';
import { KINDS } from './make-plan.js';
import { isName } from './names.js';
import { parsePort, serve } from './serve.js';
import { CommandError, type Terminal } from './terminal.js';

const FAILURE = 1;
const MISUSE = 2;

function name(text: string): string {
  if (isName(text)) return text;
  throw new InvalidArgumentError('Use letters and digits, starting with a letter, like BlogPost.');
}

function port(text: string): number {
  const parsed = parsePort(text);
  if (parsed === null) throw new InvalidArgumentError('Use a whole number from 0 to 65535.');
  return parsed;
}

function createProgram(terminal: Terminal): Command {
  const program = new Command('holdfast')
    .description('Generates code for a Holdfast app, and runs its sync server.')
    .version(createRequire(import.meta.url)('holdfast/package.json').version)
    .exitOverride()
    .configureOutput({ writeOut: terminal.out, writeErr: terminal.err })
    .showHelpAfterError('Add --help for usage.')
    .addHelpText('afterAll', '\nExit codes: 0 done, 1 failed, 2 wrong usage.');

  program
    .command('make')
    .description('write new source files; never overwrites one')
    .addArgument(new Argument('<kind>', '"domain" makes one of each').choices(KINDS))
    .argument('<name>', 'such as Task, TaskRepository or TaskDone', name)
    .option('--dir <folder>', 'the source folder', 'src')
    .option('--event <name>', 'for a listener: the event that it hears', name)
    .option('--dry-run', 'list the files, and write none')
    .addHelpText(
      'after',
      '\nExamples:\n  holdfast make domain Task\n  holdfast make listener SendMail --event TaskDone',
    )
    .action((kind, name, options, command: Command) => {
      if ((kind === 'listener') !== (options.event !== undefined)) {
        command.error('error: --event <name> is needed for a listener, and only for a listener.');
      }
      make({ kind, name, ...options }, terminal);
    });

  program
    .command('serve')
    .description('run the sync server until it is interrupted')
    .argument('[config]', 'a module that exports the options (default: holdfast.config.ts)')
    .option('--port <number>', '0 picks a free one (default: $PORT, or 8787)', port)
    .option('--host <address>', 'the address to listen on', '127.0.0.1')
    .action((config, options) => serve({ config, ...options }, terminal));

  return program;
}

/** Runs the `holdfast` command, and resolves to its exit code. */
export async function run(args: readonly string[], terminal: Terminal): Promise<number> {
  try {
    await createProgram(terminal).parseAsync(args, { from: 'user' });
    return 0;
  } catch (error) {
    if (error instanceof CommanderError) return error.exitCode === 0 ? 0 : MISUSE;
    terminal.err(`error: ${describe(error)}\n`);
    return FAILURE;
  }
}

/** A stack helps only where the fault may be in the user's own code. */
function describe(error: unknown): string {
  if (!(error instanceof Error)) return String(error);
  const known = error instanceof CommandError || error instanceof HoldfastError;
  return known || 'syscall' in error ? error.message : (error.stack ?? error.message);
}
