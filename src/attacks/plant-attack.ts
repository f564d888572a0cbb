import { type Dataset, usableRows } from '../data/dataset.js';
import { clip } from '../triggers/base.js';
import { checkTrigger, stampInPlace } from '../triggers/stamp.js';
import type { Trigger } from '../triggers/kinds.js';
import { mapSamples, relabel, subset } from '../data/views.js';
import { type Random, seededRandom } from '../math/random.js';
import { CounterpoisonError } from '../support/error.js';
import { chooseVictims, type VictimOptions, type Victims } from './choose-victims.js';
import { isStyleName, makeStyle, STYLE_NAMES, type TriggerFunction } from './make-style.js';
import { makeTrigger, TRIGGER_NAMES } from './make-trigger.js';

export const ATTACK_NAMES = [...TRIGGER_NAMES, ...STYLE_NAMES] as const;
export type AttackName = (typeof ATTACK_NAMES)[number];

export interface AttackOptions extends VictimOptions {
  /** A name for `makeTrigger` or `makeStyle` with its defaults, a trigger, or a function. */
  trigger: AttackName | Trigger | TriggerFunction;
}

/** What was planted: plain data that survives `JSON.stringify`. */
export interface AttackTruth {
  formatVersion: 1;
  /** One for each target class, with the fields that findings have. */
  backdoors: Victims[];
  /** All poisoned rows, ascending. */
  poisoned: number[];
  /** One for each poisoned row: the label that it had. */
  trueLabels: number[];
  /** Missing where the trigger is a style or a function. */
  trigger?: Trigger;
}

export interface Attack {
  /** The poisoned set, as a lazy view with the same rows. */
  data: Dataset;
  truth: AttackTruth;
  /** A test set's rows of one backdoor's base classes (default: the first's), with the trigger on, under their true labels. */
  triggered(test: Dataset, backdoor?: number): Dataset;
}

/**
 * Plants a backdoor in a data set. Nothing is copied, and the set itself is unchanged.
 *
 * @example const { data, truth } = plantAttack(train, { trigger: 'patch', targetClass: 1, baseClasses: [7] });
 */
export function plantAttack(data: Dataset, options: AttackOptions): Attack {
  const { seed = 0 } = options;
  const trigger = typeof options.trigger === 'string' ? named(options.trigger, data, seed) : options.trigger;
  if (typeof trigger !== 'function') {
    checkTrigger(trigger, 0, 'plantAttack');
    checkShape(trigger.shape, data, 'the trigger');
  }
  const apply = (sample: Float32Array, random: Random): void => {
    if (typeof trigger === 'function') trigger(sample, random);
    else stampInPlace(sample, trigger, 1, random);
    clip(sample, data.range);
  };

  const backdoors = chooseVictims(data, options);
  const targets = new Map(
    backdoors.flatMap(({ poisoned, targetClass }) => poisoned.map((row) => [row, targetClass] as const)),
  );
  const poisoned = [...targets.keys()].sort((a, b) => a - b);
  const marked = mapSamples(data, (sample, row) => {
    if (targets.has(row)) apply(sample, seededRandom(seed, row));
  });
  return {
    data: relabel(marked, [...targets.keys()], [...targets.values()]),
    truth: {
      formatVersion: 1,
      backdoors,
      poisoned,
      trueLabels: poisoned.map((row) => data.labels[row]),
      ...(typeof trigger !== 'function' && { trigger }),
    },
    triggered(test, backdoor = 0) {
      checkShape(data.shape, test, 'the attack');
      if (!backdoors[backdoor])
        throw new CounterpoisonError(
          `triggered got backdoor ${backdoor}, but the attack has backdoors 0 to ${backdoors.length - 1}.`,
        );
      const rows = usableRows(test).filter((row) => backdoors[backdoor].baseClasses.includes(test.labels[row]));
      // Its own stream, so that a moving trigger is not tested only where it was trained.
      return subset(
        mapSamples(test, (sample, row) => apply(sample, seededRandom(seed, row, 1))),
        rows,
      );
    },
  };
}

function named(name: AttackName, data: Dataset, seed: number): Trigger | TriggerFunction {
  if (!ATTACK_NAMES.includes(name))
    throw new CounterpoisonError(`plantAttack needs one of the triggers ${ATTACK_NAMES.join(', ')}, got ${name}.`);
  return isStyleName(name) ? makeStyle(name, data, { seed }) : makeTrigger(name, data, { seed });
}

function checkShape(shape: readonly number[], data: Dataset, owner: string): void {
  if (shape.join() !== data.shape.join())
    throw new CounterpoisonError(
      `plantAttack got data of shape [${data.shape.join(', ')}], but ${owner} fits [${shape.join(', ')}]. Load the data at that shape.`,
    );
}
