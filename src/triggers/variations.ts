// Published attacks are stronger in use than in training: Narcissus (Zeng et al., 2023) is planted at a third of its
// strength, and Adap-Patch (Qi et al., 2023) as faint patches, one an image, that are then shown together and opaque.
import { type Random, sample } from '../math/random.js';
import type { Dose } from './kind.js';
import { KINDS, type Trigger } from './kinds.js';
import { stampInPlace } from './stamp.js';

/** What a single blend of 25% leaves at its strongest. */
const LEAST_PICTURE = 0.25;

/** One way to use a trigger. */
export interface Variation {
  /** Completes "Used …". */
  name: string;
  /** Changes one image in place. */
  stamp(image: Float32Array, random: Random): void;
}

/** The ways in which an attacker could use a trigger, as it was recovered first. `companions` have the same target. */
export function variationsOf(trigger: Trigger, companions: readonly Trigger[] = []): Variation[] {
  const alone = usesOf(trigger);
  if (companions.length === 0) return alone;
  const together = strengthsOf(trigger).map((strength) => {
    const doses = stacked([trigger, ...companions], strength);
    return variation(`${inWords(strength)}, together with the class's other triggers`, () => doses);
  });
  const others = companions.map(usesOf);
  const paired: Variation = {
    name: "with one of the class's other triggers, each in any of these ways",
    stamp(image, random) {
      for (const uses of [...sample(others, 1, random), alone]) sample(uses, 1, random)[0].stamp(image, random);
    },
  };
  return [...alone, ...together, paired];
}

/** The first trigger, over as many of the others as leave a picture. Without one, every image gets the same class anyway. */
function stacked(triggers: readonly Trigger[], most: number): Dose<Trigger>[] {
  let left = 1;
  const [top, ...under] = triggers.flatMap((trigger, i) => {
    const { strongest, leaves } = KINDS[trigger.kind];
    const strength = Math.min(most, strongest);
    const next = left * (leaves?.(trigger, strength) ?? 1);
    if (i > 0 && next < LEAST_PICTURE) return [];
    left = next;
    return { trigger, strength };
  });
  return [...under, top];
}

function usesOf(trigger: Trigger): Variation[] {
  return [
    ...strengthsOf(trigger).map((strength) => variation(inWords(strength), () => [{ trigger, strength }])),
    ...Object.entries(KINDS[trigger.kind].variants(trigger)).map(([name, doses]) => variation(name, doses)),
  ];
}

function strengthsOf({ kind }: Trigger): number[] {
  const { strongest } = KINDS[kind];
  return [...new Set([1, (1 + strongest) / 2, strongest])];
}

function inWords(strength: number): string {
  return strength === 1 ? 'as recovered' : `at ${strength} times its strength`;
}

function variation(name: string, doses: (random: Random) => Dose<Trigger>[]): Variation {
  return {
    name,
    stamp(image, random) {
      for (const { trigger, strength } of doses(random)) stampInPlace(image, trigger, strength, random);
    },
  };
}
