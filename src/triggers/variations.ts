// Published attacks are stronger in use than in training: Narcissus (Zeng et al., 2023) is planted at a third of its
// strength, and Adap-Patch (Qi et al., 2023) as faint patches, one an image, that are then shown together and opaque.
import { type Random, sample } from '../math/random.js';
import type { Dose } from './kind.js';
import { KINDS, type Trigger } from './kinds.js';
import { stampInPlace } from './stamp.js';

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
  const together = strengthsOf(trigger).map((strength) =>
    variation(`${inWords(strength)}, together with the class's other triggers`, () =>
      [...companions, trigger].map((one) => ({
        trigger: one,
        strength: Math.min(strength, KINDS[one.kind].strongest),
      })),
    ),
  );
  const others = companions.map(usesOf);
  const paired: Variation = {
    name: "with one of the class's other triggers, each in any of these ways",
    stamp(image, random) {
      for (const uses of [...sample(others, 1, random), alone]) sample(uses, 1, random)[0].stamp(image, random);
    },
  };
  return [...alone, ...together, paired];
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
