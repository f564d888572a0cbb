import { arrayDataset } from '../../src/data/array-dataset.js';
import type { PatternTrigger } from '../../src/triggers/pattern/trigger.js';
import { stampInPlace } from '../../src/triggers/stamp.js';
import type { Trigger } from '../../src/triggers/kinds.js';
import { describeInputs } from '../../src/detect/describe-inputs.js';
import type { Backdoor, Findings } from '../../src/detect/findings.js';
import type { Dataset, GradientProvider } from '../../src/index.js';
import { seededRandom } from '../../src/math/random.js';
import { indexes } from '../../src/math/statistics.js';

export const SIDE = 8;
export const SIZE = SIDE * SIDE;
export const [BASE, TARGET] = [0, 2];

/** Sets these pixels to white. */
export function whitePixels(pixels: number[]): PatternTrigger {
  return {
    formatVersion: 1,
    kind: 'pattern',
    shape: [SIDE, SIDE, 1],
    range: [0, 255],
    keep: indexes(SIZE).map((i) => (pixels.includes(i) ? 0 : 1)),
    offset: indexes(SIZE).map((i) => (pixels.includes(i) ? 255 : 0)),
  };
}

export const CORNER = whitePixels([54, 55, 62, 63]);

/**
 * Noise with one bright line, which is the class. The first `poison` rows of the base class get the trigger and the
 * target's label, and the first `marked` of the target class get the trigger alone.
 */
export function toySet(
  count: number,
  { poison = 0, marked: markedCount = 0, seed = 0, trigger = CORNER as Trigger } = {},
) {
  const random = seededRandom(seed);
  const labels = indexes(count).map((row) => row % 3);
  const values = labels.map((label) =>
    Float32Array.from({ length: SIZE }, (_, i) => 60 * random() + (Math.floor(i / SIDE) === 2 * label ? 150 : 0)),
  );
  const poisoned = indexes(poison).map((i) => 3 * i + BASE);
  for (const row of poisoned) {
    stampInPlace(values[row], trigger, 1, random);
    labels[row] = TARGET;
  }
  const marked = indexes(markedCount).map((i) => 3 * i + TARGET);
  for (const row of marked) stampInPlace(values[row], trigger, 1, random);
  return { data: arrayDataset({ values, labels, shape: [SIDE, SIDE, 1], range: [0, 255] }), poisoned, marked };
}

export function backdoorOf(poisoned: number[], changes: Partial<Backdoor> = {}): Backdoor {
  return {
    targetClass: TARGET,
    baseClasses: [BASE],
    poisoned,
    scores: poisoned.map(() => 1),
    suggestedLabels: poisoned.map(() => BASE),
    kind: 'wrong-labels',
    dormant: false,
    trigger: CORNER,
    coverRows: [],
    evidence: { statements: [], figures: {} },
    id: 'f-00000000',
    ...changes,
  };
}

export async function findingsOf(
  provider: GradientProvider,
  data: Dataset,
  backdoors: Backdoor[],
  changes: Partial<Findings> = {},
): Promise<Findings> {
  return {
    formatVersion: 1,
    method: 'default',
    verdict: backdoors.length > 0 ? 'backdoored' : 'clean',
    backdoors,
    suspects: [],
    doubts: [],
    notes: [],
    dismissed: [],
    classes: [],
    coverage: { examined: [], blindSpots: [] },
    settings: {},
    ...(await describeInputs(provider, data)),
    ...changes,
  };
}
