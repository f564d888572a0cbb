import { predict } from '../../data/run-model.js';
import { type Matrix, pickRows, sliceRows, stackRows } from '../../math/matrix.js';
import { dotRows } from '../../math/products.js';
import { usualDirections } from '../../math/project-out.js';
import { sample } from '../../math/random.js';
import { argMax, extremeOf, median, robustDeviation, shareInterval, shareOf } from '../../math/statistics.js';
import { baseClassesOf, shownClasses } from '../scan/base-classes.js';
import { type Candidate, candidateOf, type Examination, imagesOfClasses, SAMPLE, type Space } from './examination.js';
import type { Explanation, Refusal } from './explanation.js';
import { clearOutsiders, outsiders, SMALLEST_GROUP } from './grow.js';
import { departuresOf, isNatural, kinship } from './kinship.js';
import type { Guess } from './likeliest-plain.js';
import { matchMembers, standsApart } from './matched-filter.js';
import { settleMembership } from './membership.js';
import { recoverBlend } from './pattern.js';
import { removePattern } from '../../triggers/pattern/remove.js';

/** How many deviations some images stand from plain ones, in whichever space shows it best. */
export function apartFrom(
  { spaces, random }: Examination,
  carriers: Matrix,
  plain: Matrix,
  among = spaces,
): { apart: number; space: Space } {
  const separations = among.map(({ whiten }) => standsApart(whiten(carriers), whiten(plain), random));
  return { apart: Math.max(...separations), space: among[argMax(separations)] };
}

/** Explains a group by a pattern that is blended in or added, and takes as members all the rows that have it. */
export async function explainBlend(
  examination: Examination,
  start: Candidate,
  guess: Guess,
): Promise<Explanation | Refusal> {
  const { survey, images } = examination;
  // Some plain image of the class lies this far out by chance.
  const chance = extremeOf(images.rows);
  const patternless = (apart: number): Refusal => ({ refused: 'patternless', figures: { apart } });
  const first = apartFrom(examination, start.carriers, guess.plain());
  if (first.apart < chance) return patternless(first.apart);

  const bases = await plainByModel(examination, start, guess);
  const { membership, carries } = settleByFilter(examination, first.space, start.members, bases);
  const { members } = membership;
  if (members.length < SMALLEST_GROUP || members.length > images.rows - SMALLEST_GROUP) return patternless(0);
  const candidate = candidateOf(examination, members);
  // Cover rows carry the pattern under their own labels, and are not plain.
  const plain = bases
    ? pickRows(
        bases,
        carries(bases).flatMap((marked, i) => (marked ? [] : [i])),
      )
    : candidate.rest;
  if (bases && plain.rows < bases.rows / 2) return patternless(0);
  const { apart } = apartFrom(examination, candidate.carriers, plain, [first.space]);
  // Members were chosen for being alike, which flatters a small group: 50 need two more deviations, and 12 need eight.
  if (apart < chance + 100 / members.length) return patternless(apart);
  const kin = kinship(departuresOf(survey, candidate.carriers), departuresOf(survey, plain));
  if (isNatural(kin)) return { refused: 'natural', figures: { apart, kinship: kin.share } };
  return {
    ...candidate,
    pattern: recoverBlend(candidate.carriers, plain, survey.range),
    plain,
    membership,
    carries,
    kinship: kin,
    apart,
  };
}

/**
 * Takes the pattern off, and takes as plain the classes that the model then sees, until those hold still.
 * Gives nothing where the model still sees the members' own class.
 */
async function plainByModel(
  { survey, label }: Examination,
  { carriers, rest }: Candidate,
  guess: Guess,
): Promise<Matrix | undefined> {
  let [plain, bases] = [guess.plain(), ''];
  for (let round = 0; round < 5; round++) {
    const bare = removePattern(sliceRows(carriers, 0, 128), {
      ...survey,
      ...recoverBlend(carriers, plain, survey.range),
    });
    const labels = await predict(survey.provider, bare, survey.task);
    if (shareOf(labels, label) > 0.6) return undefined;
    const next = await baseClassesOf(survey, label, labels);
    plain = imagesOfClasses(survey, shownClasses(labels, label, next), 2 * SAMPLE);
    if (plain.rows === 0) return undefined;
    if (next.join() === bases) break;
    bases = next.join();
  }
  // In a class that the model knows poorly, its slips pass for base classes. Those explain the members clearly worse.
  const { share } = kinship(departuresOf(survey, carriers), departuresOf(survey, plain));
  if (share <= shareInterval(guess.kinship.share, guess.kinship.count, 3)[1]) return plain;
  return guess.plain() === rest ? undefined : guess.plain();
}

/** Settles who carries the pattern, by a filter that holds the pattern rather than the members' class. */
function settleByFilter(
  { images, random }: Examination,
  { whiten, vectors }: Space,
  start: number[],
  plain: Matrix | undefined,
): Pick<Explanation, 'membership' | 'carries'> {
  const rest = pickRows(vectors, sample(clearOutsiders(vectors, start), 2 * SAMPLE, random));
  const baseline = plain ? stackRows([whiten(plain), rest]) : rest;
  const ignored = usualDirections(baseline, random);
  let members = start;
  for (let round = 0; ; round++) {
    const { filter, scores } = matchMembers(vectors, members, baseline, ignored);
    const membership = settleMembership(scores, members, robustDeviation(scores) / 100 + 1e-9);
    ({ members } = membership);
    if (round < 2 && members.length >= SMALLEST_GROUP) continue;
    // Other classes vary along the filter in ways of their own, so the cut for them is strict.
    const [high, low] = [members, outsiders(members, images.rows)].map((rows) => median(rows.map((i) => scores[i])));
    const carries = (batch: Matrix): boolean[] =>
      Array.from(dotRows(whiten(batch), filter).values, (score) => score > 0.75 * high + 0.25 * low);
    return { membership, carries };
  }
}
