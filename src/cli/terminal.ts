import { stripVTControlCharacters } from 'node:util';
import cliProgress from 'cli-progress';
import type { Progress } from '../support/task.js';
import { type TimeLeft, timeLeft } from './time-left.js';

export interface Streams {
  stdout: NodeJS.WritableStream;
  stderr: NodeJS.WritableStream & { isTTY?: boolean };
}

/** All that a command may show. Only `print` and `printJson` reach standard output. */
export interface Terminal {
  /** The command's result, for a person. */
  print(text: string): void;
  printJson(result: object): void;
  /** A remark, a warning or an error. */
  say(text: string): void;
  /** Draws a bar, if standard error is a terminal. */
  onProgress(progress: Progress): void;
  clearProgress(): void;
}

/** Class and file names come from the data under suspicion, so they must not be able to steer the terminal. */
function harmless(text: string): string {
  return stripVTControlCharacters(text).replace(/(?![\n\t])\p{Cc}/gu, '\ufffd');
}

export function createTerminal({ stdout, stderr }: Streams): Terminal {
  let shown: { stage: string; bar: cliProgress.SingleBar; timeLeft: TimeLeft } | undefined;

  function clearProgress(): void {
    shown?.bar.stop();
    shown = undefined;
  }

  function onProgress({ stage, done, total }: Progress): void {
    if (!stderr.isTTY) return;
    if (shown?.stage !== stage) {
      clearProgress();
      // By default the bar turns off the terminal's line wrapping, which Ctrl-C would leave off.
      const bar = new cliProgress.SingleBar(
        {
          stream: stderr,
          format: '{bar} {percentage}% {stage}{left}',
          barsize: 24,
          clearOnComplete: true,
          linewrap: true,
        },
        cliProgress.Presets.shades_classic,
      );
      bar.start(total, done, { stage: harmless(stage), left: '' });
      shown = { stage, bar, timeLeft: timeLeft() };
    }
    shown.bar.setTotal(total);
    shown.bar.update(done, { left: shown.timeLeft(done, total, performance.now()) });
  }

  function write(stream: NodeJS.WritableStream, text: string): void {
    clearProgress();
    stream.write(`${text.trimEnd()}\n`);
  }

  return {
    print: (text) => write(stdout, harmless(text)),
    printJson: (result) => write(stdout, JSON.stringify(result)),
    say: (text) => write(stderr, harmless(text)),
    onProgress,
    clearProgress,
  };
}
