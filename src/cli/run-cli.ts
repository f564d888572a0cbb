import { CommanderError } from 'commander';
import { describeError } from './describe-error.js';
import { EXIT } from './exit-codes.js';
import { Interrupted } from './output/write-outputs.js';
import { createProgram } from './program.js';
import { createTerminal, type Streams } from './terminal.js';

/** Runs one command line, and gives its exit code. It never throws. */
export async function runCli(args: readonly string[], streams: Streams): Promise<number> {
  const terminal = createTerminal(streams);
  let exitCode: number = EXIT.error;
  try {
    await createProgram(terminal, (code) => (exitCode = code)).parseAsync(args, { from: 'user' });
    return exitCode;
  } catch (error) {
    // Commander has already printed its help, the version or its complaint.
    if (error instanceof CommanderError) return error.exitCode === 0 ? 0 : EXIT.error;
    if (error instanceof Interrupted) return error.exitCode;
    terminal.say(describeError(error));
    return EXIT.error;
  } finally {
    terminal.clearProgress();
  }
}
