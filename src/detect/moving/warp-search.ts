// The search for a fixed, slight warp, as in WaNet (Nguyen & Tran, 2021). docs/moving-triggers.md has the method.
import { sharpness } from '../../triggers/warp/sharpness.js';
import { rowOf, rowsOf } from '../../math/matrix.js';
import { sample } from '../../math/random.js';
import { indexes, largest } from '../../math/statistics.js';
import { emptyOutcome, type Outcome, type Subject, type Survey } from '../scan/search.js';
import { descriptionSpace } from './description-space.js';
import { wasFound } from './earlier-findings.js';
import type { Bench } from './fit-flow.js';
import { flippingFlow } from './flipping-flow.js';
import { flowBasis } from './flow.js';
import { labelDoubts, otherImages } from './hosts.js';
import { groupUnder, recoverWarp } from './recover-warp.js';
import { tryWarp, type WarpProof } from './try-warp.js';
import { swayedSuspect, warpBackdoor } from './warp-backdoor.js';
import { LEAST_MEMBERS } from './grow-group.js';

/** A flow's grid has this many knots a side. WaNet's has 4. */
const KNOTS = 6;
/** Plain images are what the description's covariance is fitted on, so all of the reference is used. */
const HOSTS = 4000;
/** Half a pixel flips under a third of all other classes' images in a model with no warp: this is twice that. */
const UNHEARD_OF = 0.65;

/** Finds a warp that some of a class's images have been through, and that decides their label. */
export function warpSearch(survey: Survey): (subject: Subject) => Promise<Outcome> {
  const basis = flowBasis(survey.shape, KNOTS);
  return async (subject) => {
    const { images, label, rows, random } = subject;
    const outcome = emptyOutcome();
    const hosts = otherImages(survey, label, HOSTS);
    if (images.rows < 4 * LEAST_MEMBERS || hosts.length < 2 * LEAST_MEMBERS) return outcome;
    const lead = await flippingFlow(survey, subject, hosts, basis);
    if (!lead) return outcome;
    const byDoubt = largest(labelDoubts(survey, images, label), images.rows);
    const blur = sharpness(survey.shape, survey.level);
    const bench: Bench = { survey, blur, space: descriptionSpace(blur, hosts), hosts, basis, random };
    const described = bench.space.describeAll(rowsOf(images));
    const tried = new Set<number>();
    // A style within the class can pass for blur and take a mixed seed over, so the first seed is of doubted images
    // alone. The second is for poison whose labels look right.
    for (const among of [byDoubt.slice(0, Math.max(2 * LEAST_MEMBERS, images.rows / 4)), byDoubt]) {
      const first = groupUnder(bench, described, indexes(hosts.length), lead.flow, Math.ceil(images.rows / 80), among);
      if (!first || wasFound(subject, first.members)) continue;
      if (first.members.filter((i) => tried.has(i)).length > 0.8 * first.members.length) continue;
      first.members.forEach((i) => tried.add(i));
      // The class varies in ways that no other does, and from here on the discriminant is blind to those too.
      // Images that it was fitted on score too tamely, so most outsiders stay out and set the cut.
      const count = Math.floor(Math.min(hosts.length / 2, first.outsiders.length / 3));
      const typical = sample(first.outsiders, count, random).map((i) => rowOf(images, i));
      const finer = { ...bench, space: descriptionSpace(blur, hosts, typical) };
      const warp = await recoverWarp(finer, subject, described, first, lead.flow);
      const proof = await tryWarp(bench, subject, warp);
      const standing = standingOf(proof);
      if (standing !== 'dismissed') return { ...outcome, [standing]: [warpBackdoor(survey, subject, warp, proof)] };
      const { members } = warp.group;
      const reason = 'A slight warp sways the model towards this class, but no warp explains how these images differ.';
      const examples = members.slice(0, 8).map((i) => rows[i]);
      outcome.dismissed.push({
        targetClass: label,
        size: members.length,
        examples,
        reason,
        figures: { ...proof.trial },
      });
    }
    // Another backdoor in the class can make a model this easy to sway, and then there is nothing left to explain.
    if (lead.flipped >= UNHEARD_OF && subject.found.length === 0)
      outcome.suspects.push(swayedSuspect(bench, subject, described, lead));
    return outcome;
  };
}

/**
 * A warp must both flip the model and explain the group: a flow fitted to a natural group can do either. An agreement
 * of 0.7 explains half of the group's shift. Wrong labels are a second witness, so with them one of the two may fall a
 * little short.
 */
function standingOf({ trial, wrongLabels }: WarpProof): 'backdoors' | 'suspects' | 'dismissed' {
  const [flips, explains] = [trial.flipped >= 0.5, trial.agreement >= 0.7];
  // A flow of over a pixel can reshape one style into another, and fools clean models too.
  if (trial.size > 1 && !(wrongLabels && explains)) return 'dismissed';
  const nearly = (flips && trial.agreement >= 0.6) || (explains && trial.flipped >= 0.25);
  if ((flips && explains) || (wrongLabels && nearly)) return 'backdoors';
  // A natural group can look foreign too, so wrong labels alone are not even a suspicion.
  return wrongLabels && (explains || (flips && trial.agreement >= 0.45)) ? 'suspects' : 'dismissed';
}
