import { type Dataset, rowsByClass } from '../data/dataset.js';
import type { Findings } from '../detect/findings.js';
import { seededRandom, shuffled } from '../math/random.js';
import type { Provider } from '../provider.js';
import type { TaskOptions } from '../support/task.js';
import { type Attack, attacksOf } from './attacks.js';
import { ENOUGH_IMAGES } from './limits.js';
import { baseRows, type Rows, rowsFor } from './split-rows.js';
import type { Trial } from './trial.js';

/** What a cure by any method has to work with. */
export interface Plan {
  data: Dataset;
  classCount: number;
  attacks: Attack[];
  rows: Rows;
  /** The trial on the test set, which steers nothing. */
  test?: Trial;
  /** Whether the test set has enough images of every backdoor's base classes to need no clean training rows beside it. */
  testSuffices: boolean;
}

export async function planCure(
  { classCount }: Provider,
  data: Dataset,
  findings: Findings,
  { test, seed }: TaskOptions & { test?: Dataset },
): Promise<Plan> {
  const random = seededRandom(seed, 0);
  const rows = rowsFor(data, classCount, findings, random);
  const attacks = await attacksOf(findings.backdoors, data, rows);
  const plan = { data, classCount, attacks, rows };
  if (!test) return { ...plan, testSuffices: false };
  const clean = rowsByClass(test, classCount).map((own) => shuffled(own, random));
  return {
    ...plan,
    test: { attacks, data, cleanData: test, clean, carriers: attacks.map(() => []), size: 'test' },
    testSuffices: attacks.every((attack) => baseRows(clean, attack).length >= ENOUGH_IMAGES),
  };
}

/** The trial on some training rows. Unseen images are the better evidence, so enough of them replace the clean ones. */
export function trainingTrial({ data, attacks, testSuffices }: Plan, { clean, carriers }: Rows): Trial {
  return {
    attacks,
    data,
    cleanData: data,
    clean: testSuffices ? clean.map(() => []) : clean,
    carriers,
    size: 'training',
  };
}
