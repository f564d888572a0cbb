import { checkFit } from '../../data/check-fit.js';
import { className, type Dataset, rowsByClass } from '../../data/dataset.js';
import { settingsOf } from '../../data/reading/reread.js';
import type { GradientProvider } from '../../provider.js';
import { dataDoubts, dataNotes, describeInputs } from '../describe-inputs.js';
import type { ClassStanding, Evidence, Findings, Note } from '../findings.js';
import { flaggedBackdoor } from '../flagged-rows.js';
import { identified } from '../identify.js';
import { filterPoisoned, type Split } from './filter-poisoned.js';
import {
  DEFAULT_THRESHOLD,
  findTargetBaseClass,
  type TargetFinding,
  type TargetOptions,
} from './find-target-base-class.js';
import { MIN_ROWS } from './split-by-signal.js';

const COVERAGE = {
  examined: ['One class whose input gradients fall into two clusters, much further apart than in the other classes.'],
  blindSpots: [
    'The published method misses many faint, rare and moving triggers, so its "clean" is weak. The default method finds more.',
    'It names one backdoor at most, and misses poison that is spread over several target classes.',
    'Where poison is the majority of its class, it flags the clean rows instead.',
    'It tries no trigger, so copies or a small class can raise a false alarm.',
    'It does not check that the model was trained on this data.',
  ],
};

/** The detection half of Chan & Ong's main algorithm, as findings. */
export async function paperScan(
  provider: GradientProvider,
  data: Dataset,
  options: TargetOptions = {},
): Promise<Findings> {
  const { threshold = DEFAULT_THRESHOLD, center = true, seed = 0 } = options;
  checkFit(provider, data, 'scan');
  const inputs = await describeInputs(provider, data, options);
  const found = await findTargetBaseClass(provider, data, options);
  const split = found.backdoored ? await filterPoisoned(provider, data, found, options) : undefined;

  const nameOf = (label: number): string => className(inputs.data.classNames, label);
  const classes = rowsByClass(data, provider.classCount);
  const backdoors = split?.poisoned.length ? [flaggedBackdoor(split, evidenceOf(found, split, threshold, nameOf))] : [];
  const doubts = [...doubtsOf(found, split, classes, nameOf), ...dataDoubts(data, inputs.data.classNames)];
  return {
    formatVersion: 1,
    method: 'paper',
    verdict: backdoors.length > 0 ? 'backdoored' : doubts.length > 0 ? 'inconclusive' : 'clean',
    backdoors: await identified(data, backdoors),
    suspects: [],
    doubts,
    notes: [...dataNotes(data), ...notesOf(found, split, threshold, nameOf)],
    dismissed: [],
    classes: classes.map((rows, label): ClassStanding => {
      const ranked = found.ranking.find((entry) => entry.label === label);
      if (!ranked) return { label, rowCount: rows.length, standing: 'skipped' };
      const standing = label !== split?.targetClass ? 'clean' : backdoors.length > 0 ? 'backdoored' : 'suspect';
      return { label, rowCount: rows.length, standing, distance: ranked.distance };
    }),
    coverage: structuredClone(COVERAGE),
    settings: { seed, threshold, center, ...settingsOf(data) },
    ...inputs,
  };
}

type NameOf = (label: number) => string;

function ratioStatement({ targetClass, ratio }: TargetFinding, threshold: number, nameOf: NameOf): string {
  return `The gradients of ${nameOf(targetClass)} split furthest, at ${ratio.toFixed(2)} times the mean distance of the other classes; the threshold is ${threshold}.`;
}

function evidenceOf(found: TargetFinding, split: Split, threshold: number, nameOf: NameOf): Evidence {
  const { meanScore } = found.baseRanking[0];
  return {
    statements: [
      ratioStatement(found, threshold, nameOf),
      `The smaller cluster's gradients agree most under the label of ${nameOf(found.baseClass)}, with a mean component of ${meanScore.toFixed(2)}.`,
      `Under that label, ${split.poisoned.length} of the class's ${split.rows.length} rows form the smaller cluster. No trigger was tried.`,
    ],
    figures: { ratio: found.ratio, distance: found.ranking[0].distance, meanScore },
  };
}

function doubtsOf(found: TargetFinding, split: Split | undefined, classes: number[][], nameOf: NameOf): string[] {
  const doubts = found.skipped
    .filter(
      ({ reason, label, rows }) =>
        reason === 'zero-gradient' && rows.length >= Math.max(MIN_ROWS, classes[label].length / 2),
    )
    .map(
      ({ label }) =>
        `Half or more of the rows of ${nameOf(label)} have a zero gradient, so poison among them would not show.`,
    );
  if (found.ranking.length < 2)
    doubts.push(`The published method compares classes, and only ${found.ranking.length} could be examined.`);
  else if (found.ranking[0].distance === 0)
    doubts.push('Within each class all rows have the same gradient, as in a linear model, so poison would not show.');
  if (split?.poisoned.length === 0)
    doubts.push(
      `The gradients of ${nameOf(split.targetClass)} split under its own label, but not under that of ${nameOf(split.baseClass)}.`,
    );
  return doubts;
}

function notesOf(found: TargetFinding, split: Split | undefined, threshold: number, nameOf: NameOf): Note[] {
  const notes = found.skipped.map(({ message, label, rows }): Note => ({
    kind: 'skipped',
    message,
    classes: [label],
    rows,
  }));
  if (split?.skipped.length) {
    const message = `Left ${split.skipped.length} rows of ${nameOf(split.targetClass)} unfiltered: their gradient under the base label is zero.`;
    notes.push({ kind: 'skipped', message, classes: [split.targetClass], rows: split.skipped });
  }
  if (!found.backdoored && found.ratio > 0)
    notes.push({
      kind: 'other',
      message: ratioStatement(found, threshold, nameOf),
      classes: [found.targetClass],
      rows: [],
    });
  return notes;
}
