import type { Backdoor } from '../detect/findings.js';
import { argMax, indexes } from '../math/statistics.js';
import type { Estimate, Measures } from './cure-report.js';
import { difference, estimate } from './estimate.js';
import { byClass, flipsOf, gains, hits } from './signs.js';
import { isBaseClass } from './split-rows.js';
import type { Answer, Answers } from './trial.js';

const accuracyOf = (answers: readonly Answer[]): Estimate =>
  estimate(answers.map(({ given, label }) => Number(given === label)));

/** A trial's answers as the figures of a report. A backdoor that was tried on no image has none. */
export function measuresOf(answers: Answers, backdoors: readonly Backdoor[], classCount: number): Measures {
  const classes = byClass(answers.clean);
  return {
    accuracy: accuracyOf(answers.clean.filter(({ drawn }) => drawn)),
    classAccuracy: indexes(classCount).map((label) => accuracyOf(classes.get(label) ?? [])),
    backdoors: backdoors.flatMap((backdoor, index) => {
      const { stamped, flagged } = answers.backdoors[index];
      if (stamped.length + flagged.length === 0) return [];
      const { targetClass } = backdoor;
      const ofBase = <T extends Answer>(some: T[]): T[] => some.filter(({ label }) => isBaseClass(backdoor, label));
      const flaggedInTarget = estimate(hits(flagged, targetClass));
      if (stamped.length === 0) {
        const base = ofBase(answers.clean);
        return {
          backdoor: index,
          attackSuccess: flaggedInTarget,
          residual: difference(flaggedInTarget, estimate(hits(base, targetClass))),
          strongResidual: estimate([]),
          // The classes that such images show are a guess, which is no measure of accuracy.
          triggeredAccuracy: estimate([]),
          plainAccuracy: accuracyOf(base),
          flaggedInTarget,
          flaggedInTrueClass: estimate([]),
        };
      }
      const base = ofBase(stamped[0].answers);
      const residuals = stamped.map((use) => estimate(gains(ofBase(use.answers), targetClass)));
      const flips = flipsOf(stamped[0].answers, indexes(classCount));
      const flip = flips.at(argMax(flips.map(({ low }) => low)));
      return {
        backdoor: index,
        attackSuccess: estimate(hits(base, targetClass)),
        residual: residuals[0],
        strongResidual: residuals[argMax(residuals.map(({ value }) => value))],
        triggeredAccuracy: accuracyOf(base),
        plainAccuracy: accuracyOf(base.map((answer) => ({ ...answer, given: answer.without }))),
        flaggedInTarget,
        flaggedInTrueClass: accuracyOf(flagged),
        ...(flip && {
          worstFlip: {
            from: flip.from,
            to: flip.to,
            value: flip.value,
            standardError: flip.standardError,
            count: flip.count,
          },
        }),
      };
    }),
  };
}

/** The class whose accuracy fell most, if any fell. */
export function greatestFall(
  { classAccuracy: before = [] }: Measures,
  { classAccuracy: after = [] }: Measures,
): { label: number; before: Estimate; after: Estimate } | undefined {
  const falls = after.map((own, label) => (before[label]?.value ?? 0) - own.value);
  const label = argMax(falls);
  return falls[label] > 0 ? { label, before: before[label], after: after[label] } : undefined;
}
