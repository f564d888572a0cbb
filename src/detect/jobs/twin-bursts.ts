// A burst is one scene, and what its frames share cannot be told from that scene. So no search examines a burst for a
// blend or a filter. But one that another class has too, under another label, differs from it by something.
import { className, type Dataset, isPhoto, rowsByClass, scannedShape } from '../../data/dataset.js';
import { inBatches } from '../../data/run-model.js';
import { pickRows, rowsOf } from '../../math/matrix.js';
import { dotRows } from '../../math/products.js';
import { sample, seededRandom } from '../../math/random.js';
import { argMax, indexes, sum } from '../../math/statistics.js';
import type { Backdoor, Findings } from '../findings.js';
import { sceneThumbnails, scenesAmong } from '../survey/scenes.js';
import { FEWEST_COPIES, SAME_SCENE } from '../thresholds.js';

/** About this many photos in all are compared with each other. */
const COMPARED = 3000;

/** A doubt for each class with a few bursts that show another class's scene, and that no finding accounts for. */
export async function twinBurstDoubts(
  data: Dataset,
  { notes, classes, data: { classNames } }: Findings,
  found: readonly Backdoor[],
): Promise<string[]> {
  const shape = scannedShape(data.shape);
  if (!isPhoto(shape) || notes.every(({ kind }) => kind !== 'copies')) return [];
  const flagged = new Set(found.flatMap(({ poisoned }) => poisoned));
  const byClass = rowsByClass(data, classes.length).map((all, label) => {
    const unflagged = all.filter((row) => !flagged.has(row));
    return sample(unflagged, Math.ceil(COMPARED / classes.length), seededRandom(0, label));
  });
  const rows = byClass.flat();
  const thumbnails = await inBatches({ data, rows }, (images) => sceneThumbnails(shape, images).values, {});
  return byClass.flatMap((own, label) => {
    const places = indexes(rows.length).filter((i) => data.labels[rows[i]] === label);
    const strangers = indexes(rows.length).filter((i) => data.labels[rows[i]] !== label);
    const ours = pickRows(thumbnails, places);
    const twins = rowsOf(dotRows(ours, pickRows(thumbnails, strangers))).map((likeness) =>
      likeness[argMax(likeness)] > SAME_SCENE ? rows[strangers[argMax(likeness)]] : undefined,
    );
    const scenes = scenesAmong(ours);
    const bursts = [...new Set(scenes)]
      .map((first) => indexes(own.length).filter((i) => scenes[i] === first))
      .map((frames) => ({ size: frames.length, matched: frames.filter((i) => twins[i] !== undefined) }))
      .filter(({ size, matched }) => matched.length >= FEWEST_COPIES && matched.length > size / 2);
    // More scenes are searched like any photos. And where it is most of a class, the classes share a backdrop.
    if (bursts.length === 0 || bursts.length >= FEWEST_COPIES || sum(bursts.map(({ size }) => size)) >= own.length / 2)
      return [];
    const [frame] = bursts[0].matched;
    const other = className(classNames, data.labels[twins[frame]!]);
    return `A burst of ${className(classNames, label)}, such as row ${own[frame]}, shows the same scene as row ${twins[frame]} of ${other}. So few scenes cannot be searched for a blend or a filter: compare the two yourself.`;
  });
}
