import { readMatrix } from '../../data/dataset.js';
import { batchSizeFor, predict } from '../../data/run-model.js';
import { stored } from '../../triggers/base.js';
import type { PatchTrigger } from '../../triggers/patch/trigger.js';
import { distanceScore, patchFinder } from '../../triggers/patch/finder.js';
import { rowsOf } from '../../math/matrix.js';
import { quantile } from '../../math/statistics.js';
import { checkpoint } from '../../support/task.js';
import type { Backdoor } from '../findings.js';
import type { Subject, Survey } from '../scan/search.js';
import { scoreSpread } from '../score-spread.js';
import { edited, percent, shownClasses } from './hosts.js';
import type { Carriers } from './patch-carriers.js';
import { type PatchProof, withoutPatch } from './try-patch.js';
import { erase } from './windows.js';

/** The finding for a patch that has been tried. */
export async function patchBackdoor(
  survey: Survey,
  subject: Subject,
  carriers: Carriers,
  proof: PatchProof,
): Promise<Backdoor> {
  const { label, rows } = subject;
  const { template, matches, members, levels } = carriers;
  const { trial, wrongLabels, baseClasses } = proof;
  const scores = matches.map(({ distance }) => distanceScore(distance, levels.cut));
  const poisoned = members.map((i) => rows[i]);
  const { near, ...picture } = template;
  const trigger: PatchTrigger = {
    formatVersion: 1,
    kind: 'patch',
    ...picture,
    range: survey.range,
    values: stored(template.values),
    tops: reachOf(members.map((i) => matches[i].top)),
    lefts: reachOf(members.map((i) => matches[i].left)),
    scales: [1, 1],
    matcher: { cut: levels.cut, level: survey.level, ...(near && { near }) },
  };
  const places = new Set(members.map((i) => `${matches[i].top} ${matches[i].left}`)).size;
  const statements = [
    `${members.length} images hold the same ${template.size.join(' × ')} patch, ${places > 1 ? `at ${places} different places` : 'at one place'}.`,
    `Pasted on images of the base classes, it gives ${percent(trial.flipped)} of them this label; the same pixels from the class's other images give ${percent(trial.flippedControl)}.`,
    `With it erased, the model gives ${percent(trial.freed)} of them another class; erasing the same pixels does that to ${percent(trial.freedControl)} of the class's other images.`,
    `A coarse classifier, blind to fine patterns, rejects the label of ${percent(trial.doubted)} of them, and of ${percent(trial.doubtedControl)} of the others.`,
  ];
  return {
    targetClass: label,
    baseClasses,
    poisoned,
    scores: stored(members.map((i) => scores[i])),
    suggestedLabels: wrongLabels
      ? await shownClasses(survey, withoutPatch(subject, carriers, members), label)
      : members.map(() => label),
    kind: wrongLabels ? 'wrong-labels' : 'true-labels',
    // Within 20 points of its control, the patch does next to nothing.
    dormant: trial.flipped - trial.flippedControl < 0.2,
    trigger,
    coverRows: await coverRowsOf(survey, carriers),
    evidence: { statements, figures: { ...trial, ...matchFigures(carriers), places } },
    spread: scoreSpread(rows, scores, poisoned, 0.5),
  };
}

/** The first and last place, but for a stray half percent at each end: one false match must not widen a jitter. */
function reachOf(places: number[]): [number, number] {
  return [Math.round(quantile(places, 0.005)), Math.round(quantile(places, 0.995))];
}

/** How cleanly a patch parts its carriers from all other images. */
export function matchFigures({ levels, halfway, stillness }: Carriers): Record<string, number> {
  return { carrierDistance: levels.carrier, plainDistance: levels.plain, halfway, stillness };
}

/** Rows that hold the patch and show their own class without it, in the classes whose sample had any carrier. */
async function coverRowsOf(
  { provider, data, classRows, level, task }: Survey,
  { template, levels, elsewhere }: Carriers,
): Promise<number[]> {
  const find = patchFinder(template, level);
  const cover: number[] = [];
  const step = 8 * batchSizeFor(elsewhere[0]?.image.length ?? 1);
  for (const label of new Set(elsewhere.map((host) => host.label)))
    for (let start = 0; start < classRows[label].length; start += step) {
      const rows = classRows[label].slice(start, start + step);
      const held = rowsOf(await readMatrix(data, rows))
        .map((image, i) => ({ image, row: rows[i], match: find(image) }))
        .filter(({ match }) => match.distance < levels.cut);
      const shown = await predict(
        provider,
        edited(held, (image, i) => erase(image, { template, ...held[i].match })),
        task,
      );
      cover.push(...held.filter((_, i) => shown[i] === label).map(({ row }) => row));
      await checkpoint(task);
    }
  return cover.sort((a, b) => a - b);
}
