// Published attacks are stronger in use than in training: Narcissus (Zeng et al., 2023) is planted at a third of its
// strength, and Adap-Patch (Qi et al., 2023) as faint patches, one an image, that are then shown together and opaque.
import type { Random } from '../math/random.js';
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
  const { strongest, variants } = KINDS[trigger.kind];
  const strengths = [...new Set([1, (1 + strongest) / 2, strongest])];
  const at = (strength: number): string => (strength === 1 ? 'as recovered' : `at ${strength} times its strength`);
  const alone = strengths.map((strength): Variation => ({
    name: at(strength),
    stamp: (image, random) => stampInPlace(image, trigger, strength, random),
  }));
  const changed = Object.entries(variants).map(([name, change]): Variation => ({
    name,
    stamp: (image, random) => stampInPlace(image, change(trigger, random), strongest, random),
  }));
  const together = (companions.length > 0 ? strengths : []).map((strength): Variation => ({
    name: `${at(strength)}, together with the class's other triggers`,
    stamp(image, random) {
      for (const one of [...companions, trigger])
        stampInPlace(image, one, Math.min(strength, KINDS[one.kind].strongest), random);
    },
  }));
  return [...alone, ...changed, ...together];
}
