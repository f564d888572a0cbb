// The paper's steps on the true target class, whether or not the method would have named it.
import { readMatrix } from '../../src/data/dataset.js';
import { splitBySignal } from '../../src/detect/paper/split-by-signal.js';
import { gradientsOfRows } from '../../src/detect/paper/unit-gradients.js';
import { extractPoisonSignal, rowsOfClass, seededRandom } from '../../src/index.js';
import { sample } from '../../src/math/random.js';
import { mean } from '../../src/math/statistics.js';
import type { Case } from '../cases.js';

/** A mean component of unit gradients is known to about 0.01 from this many rows. */
const SUSPECTS = 250;

export interface Steps {
  /** The smaller cluster, under each of the two labels. */
  underTarget: number[];
  underBase: number[];
  /** For each label, the mean first component of the cluster found under the target's. */
  meanComponents: number[];
  /** A poisoned image, and the signal of its class with and without the poisoned rows. */
  pictures: { shape: readonly number[]; poisoned: number[]; withPoison: number[]; withoutPoison: number[] };
}

export async function publishedSteps({ provider, data, truth }: Case, seed: number): Promise<Steps> {
  const [{ targetClass, baseClasses, rows: poison }] = truth.backdoors;
  const rows = rowsOfClass(data, targetClass);
  const gradientsOf = (some: number[], label: number) => gradientsOfRows(provider, data, some, label, {});
  const own = await gradientsOf(rows, targetClass);
  const underTarget = splitBySignal(rows, own, { seed }).smaller;
  const underBase = splitBySignal(rows, await gradientsOf(rows, baseClasses[0]), { seed }).smaller;

  const suspects = sample(underTarget, SUSPECTS, seededRandom(seed));
  const meanComponents: number[] = [];
  for (let label = 0; label < provider.classCount; label++)
    meanComponents.push(
      mean(extractPoisonSignal(await gradientsOf(suspects, label), { center: false, components: 1, seed }).scores),
    );

  const isPoisoned = new Set(poison);
  const signalOf = (gradients: Float32Array[]): number[] => [
    ...extractPoisonSignal(gradients, { components: 1, seed }).direction,
  ];
  const pictures = {
    shape: data.shape,
    poisoned: [...(await readMatrix(data, poison.slice(0, 1))).values],
    withPoison: signalOf(own),
    withoutPoison: signalOf(own.filter((_, i) => !isPoisoned.has(rows[i]))),
  };
  return { underTarget, underBase, meanComponents, pictures };
}
