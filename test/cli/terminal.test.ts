import { expect, test } from 'vitest';
import { cureExitCode, scanExitCode } from '../../src/cli/exit-codes.js';
import { createTerminal } from '../../src/cli/terminal.js';
import { recorder } from './support.js';

test.each([true, false])('a bar is drawn only on a terminal (%s), and never on standard output', (isTTY) => {
  const [stdout, stderr] = [recorder(), recorder({ isTTY, columns: 80 })];
  const terminal = createTerminal({ stdout, stderr });
  terminal.onProgress({ stage: 'Reading', done: 1, total: 4 });
  terminal.printJson({ verdict: 'clean' });
  expect(stdout.text).toBe('{"verdict":"clean"}\n');
  expect(stderr.text).not.toContain('[?7l');
  expect(stderr.text).toEqual(isTTY ? expect.stringContaining('25% Reading') : '');
});

test('a name cannot steer the terminal', () => {
  const stdout = recorder();
  createTerminal({ stdout, stderr: recorder() }).print('backdoor in \x1b[2Kcat\r猫');
  expect(stdout.text).toBe('backdoor in cat\ufffd猫\n');
});

test('exit codes', () => {
  const groups = { backdoors: [], suspects: [] };
  const verdicts = ['clean', 'backdoored', 'inconclusive'];
  expect(verdicts.map((verdict) => scanExitCode({ verdict, ...groups }))).toEqual([0, 1, 3]);
  const outcomes = ['cured', 'not-needed', 'failed', 'unknown'];
  expect(outcomes.map((outcome) => cureExitCode({ cure: { outcome } }))).toEqual([0, 0, 1, 3]);
});
