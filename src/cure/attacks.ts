import type { Dataset } from '../data/dataset.js';
import type { Backdoor } from '../detect/findings.js';
import { asMatrix } from '../math/matrix.js';
import type { Random } from '../math/random.js';
import { KINDS } from '../triggers/kinds.js';
import { stampVaried } from '../triggers/stamp.js';
import { type Variation, variationsOf } from '../triggers/variations.js';
import type { Rows } from './split-rows.js';

/** A backdoor, with the ways in which its trigger could be used: as recovered first, and none if it has no trigger. */
export interface Attack extends Backdoor {
  variations: Variation[];
}

export async function attacksOf(backdoors: readonly Backdoor[], data: Dataset, { clean }: Rows): Promise<Attack[]> {
  const some = clean.flatMap((rows) => rows.slice(0, 4)).slice(0, 64);
  const all: Backdoor[] = [];
  for (const backdoor of backdoors) all.push(await bounded(backdoor, data, some));
  return all.map((backdoor) => {
    const { trigger, targetClass } = backdoor;
    const others = all.filter((other) => other !== backdoor && other.targetClass === targetClass);
    const companions = others.flatMap((other) => other.trigger ?? []);
    return { ...backdoor, variations: trigger ? variationsOf(trigger, companions) : [] };
  });
}

/** Where no range clips a trigger, the values seen do: at thrice its strength it would lie where no image can. */
async function bounded(backdoor: Backdoor, data: Dataset, cleanRows: number[]): Promise<Backdoor> {
  const { trigger, poisoned } = backdoor;
  if (!trigger || trigger.range) return backdoor;
  const values = await data.read([...cleanRows, ...poisoned.slice(0, 16)]);
  const low = values.reduce((a, b) => Math.min(a, b), Infinity);
  const high = values.reduce((a, b) => Math.max(a, b), -Infinity);
  return low < high ? { ...backdoor, trigger: { ...trigger, range: [low, high] } } : backdoor;
}

/** How often a cure is taught an attacker's variation, and not a near relative of the recovered trigger. */
const VARIATION_SHARE = 0.25;

/** Puts an attack's trigger on one image in place, in one of the forms that a cure learns from. */
export function stampToTeach(image: Float32Array, { trigger, variations }: Attack, random: Random): void {
  if (random() >= VARIATION_SHARE) stampVaried(image, trigger!, random);
  else variations[Math.ceil(random() * (variations.length - 1))].stamp(image, random);
}

/** Whether its trigger can be taken off a flagged image. A warp cannot, and is only roughly recovered. */
export function isRemovable({ trigger }: Backdoor): boolean {
  return trigger !== undefined && KINDS[trigger.kind].remove !== undefined;
}

/** A flagged image with its trigger off, where that can be done. */
export function uncovered(image: Float32Array, { trigger }: Backdoor): Float32Array {
  return (trigger && KINDS[trigger.kind].remove?.(asMatrix(image, image.length), trigger).values) ?? image;
}
