import { Command } from 'commander';
import { VERSION } from '../support/version.js';
import {
  acceptFlags,
  cureFlags,
  demoFlags,
  mendFlags,
  poisonFlags,
  reviewFlags,
  scanFlags,
  screenFlags,
} from './flags.js';
import type { Terminal } from './terminal.js';

/** The commands. Each is imported only when it runs, so that help and a wrong flag need no TensorFlow.js. */
export function createProgram(terminal: Terminal, onExit: (code: number) => void): Command {
  const program = new Command('counterpoison')
    .description('Finds and removes backdoors in image classifiers, with no clean data.')
    .version(VERSION)
    .configureOutput({ writeOut: terminal.print, writeErr: terminal.say })
    .showHelpAfterError('Pass --help to see the flags.')
    .exitOverride();

  scanFlags(program.command('scan'))
    .description('look for backdoors in a model and its training set')
    .addHelpText(
      'after',
      '\nExits 0 for clean, 1 for backdoored, 3 for inconclusive and 2 for an error. Accepted findings do not count.',
    )
    .action(async (flags) => onExit(await (await import('./commands/scan.js')).scanCommand(flags, terminal)));

  acceptFlags(program.command('accept'))
    .description('write a baseline, in which a harmless finding no longer fails scan --baseline')
    .action(async (flags) => onExit(await (await import('./commands/accept.js')).acceptCommand(flags, terminal)));

  cureFlags(program.command('cure'))
    .description('scan, then write a copy of the model without the backdoors')
    .addHelpText('after', '\nExits 0 if no backdoor remains, 1 if one does, 3 if it cannot tell and 2 for an error.')
    .action(async (flags) => onExit(await (await import('./commands/cure.js')).cureCommand(flags, terminal)));

  reviewFlags(program.command('review'))
    .description('write a page on which to keep, drop or relabel each flagged image')
    .action(async (flags) => onExit(await (await import('./commands/review.js')).reviewCommand(flags, terminal)));

  mendFlags(program.command('mend'))
    .description('write a copy of the data without the flagged images; it needs no model')
    .action(async (flags) => onExit(await (await import('./commands/mend.js')).mendCommand(flags, terminal)));

  screenFlags(program.command('screen'))
    .description("say which new images carry a found backdoor's trigger")
    .addHelpText('after', '\nExits 1 if any does, else 3 if anything went unchecked, else 0; and 2 for an error.')
    .action(async (flags) => onExit(await (await import('./commands/screen.js')).screenCommand(flags, terminal)));

  demoFlags(program.command('demo'))
    .description('draw images, plant a backdoor, train a model, then find the backdoor and cure it')
    .action(async (flags) => onExit(await (await import('./commands/demo.js')).demoCommand(flags, terminal)));

  poisonFlags(program.command('poison'))
    .description('plant a backdoor in a copy of a data set, as a drill')
    .action(async (flags) => onExit(await (await import('./commands/poison.js')).poisonCommand(flags, terminal)));

  return program;
}
