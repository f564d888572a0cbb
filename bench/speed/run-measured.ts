import { execFileSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { median } from '../../src/math/statistics.js';
import { type Cell, table } from '../table.js';

/** `peakMb` is the process's peak up to the stage's end. */
export interface Stage {
  stage: string;
  seconds: number;
  cpu: number;
  peakMb: number;
}

export interface Request {
  job: 'scan' | 'cure' | 'gradients';
  model: string;
  data: string;
  backend: string;
  /** Default: the package's. */
  workers?: number;
  /** The file that a scan writes, and a cure reads. */
  findings?: string;
}

export interface Run {
  stages: Stage[];
  verdict?: string;
  flagged?: number;
  /** A hash of the findings, or of a cure's report and weights. */
  digest?: string;
  /** Input gradients a second. */
  rate?: number;
}

/** Runs the built package in a new process. */
export function runMeasured(request: Request): Run {
  const script = fileURLToPath(new URL('measured-run.mjs', import.meta.url));
  const output = execFileSync(process.execPath, [script, JSON.stringify(request)], { encoding: 'utf8' });
  return JSON.parse(output.trim().split('\n').at(-1)!) as Run;
}

/** Some stages as one. */
export function together(stage: string, stages: Stage[]): Stage {
  const total = (key: 'seconds' | 'cpu'): number => stages.reduce((sum, one) => sum + one[key], 0);
  return {
    stage,
    seconds: total('seconds'),
    cpu: total('cpu'),
    peakMb: Math.max(...stages.map(({ peakMb }) => peakMb)),
  };
}

/**
 * Runs some rivals in turns, so that a slow spell of the machine falls on all of them. The table has each one's medians,
 * and their ratios to the first one's.
 */
export function sideBySide(rivals: [name: string, request: Request][], runs: number): string {
  const rounds = Array.from({ length: runs }, () => rivals.map(([, request]) => runMeasured(request)));
  const figures = (i: number): number[] =>
    (['seconds', 'cpu', 'peakMb'] as const).map((key) =>
      median(rounds.map((round) => together('', round[i].stages)[key])),
    );
  const seen = (i: number, key: 'verdict' | 'flagged' | 'digest'): string =>
    [...new Set(rounds.map((round) => round[i][key]))].join(', ');
  return table(
    ['run', 'seconds', 'CPU seconds', 'peak MB', 'verdict', 'rows flagged', 'digest'],
    rivals.map(([name], i): Cell[] => [
      name,
      ...figures(i).map(
        (figure, k) => figure.toFixed(0) + (i > 0 ? ` (× ${(figure / figures(0)[k]).toFixed(2)})` : ''),
      ),
      ...(['verdict', 'flagged', 'digest'] as const).map((key) => seen(i, key)),
    ]),
  );
}
