import { readMatrix } from '../../../../data/dataset.js';
import { predict } from '../../../../data/run-model.js';
import { type Matrix, pickRows, sliceRows, stackRows } from '../../../../math/matrix.js';
import { usualDirections } from '../../../../math/project-out.js';
import { sample } from '../../../../math/random.js';
import { outsiders } from '../../../../math/sets.js';
import { argMax, extremeOf, median, robustDeviation, shareOf } from '../../../../math/statistics.js';
import { removePattern } from '../../../../triggers/pattern/remove.js';
import { variationsOf } from '../../../../triggers/variations.js';
import { clearOutsiders, growGroups, regrow } from '../../../grouping/grow.js';
import { matchMembers } from '../../../grouping/matched-filter.js';
import { type Membership, settleMembership } from '../../../grouping/membership.js';
import { departuresOf, purity } from '../../../grouping/purity.js';
import { type PixelSpace, pixelSpaces } from '../../../grouping/whiteners.js';
import { type Candidate, candidateOf, otherRows, SAMPLE, type Subject } from '../../../survey/subject.js';
import {
  chanceSeparation,
  clearSeparation,
  DECISIVE,
  PURITY_SAMPLE,
  type Share,
  smallestGroup,
} from '../../../thresholds.js';
import { baseClassesOf } from '../../base-classes.js';
import { isExplained, isNatural } from '../../decide.js';
import { bounds, type Refusal } from '../../evidence.js';
import { cleanImagesFor, glance, tryRemoval } from '../../experiments.js';
import type { Recovered } from '../recovery.js';
import { coverSieve, isLeft, isLikeClass, separationOf, sieve } from './compare.js';
import { estimateBlend, estimatePatch, triggerOf } from './estimate.js';
import { fitMatcher } from './fit-matcher.js';
import { type Guess, likeliestPlain, plainImages } from './likeliest-plain.js';

/** How many values are read for the last estimate: 2,000 images of CIFAR's size. */
const LAST_ESTIMATE = 6e6;

/** Explains a group by a pattern that is blended in or added, and takes as members all the rows that have it. */
export async function recoverBlend(
  subject: Subject,
  group: number[],
  trueLabels: boolean,
): Promise<(Recovered & { plain: Matrix }) | Refusal> {
  const { survey, images, label, random } = subject;
  const [spaces, clear] = [pixelSpaces(subject), clearSeparation(images.rows)];
  const rough = spaces.map((space) => growGroups(space, [group], [0.4])[0]?.separation ?? 0);
  const needed = ({ length }: number[]): number => (trueLabels && length < PURITY_SAMPLE ? 2 * clear : clear);
  // Growing a group again, blind to the class's usual variation, seldom adds two thirds to its separation.
  if (Math.max(...rough) < needed(group) * 0.6) return 'patternless';
  if (isNatural((await likeliestPlain(subject, candidateOf(subject, group, PURITY_SAMPLE))).purity)) return 'natural';
  const grown = regrow(spaces[argMax(rough)], group, random);
  if (!grown || grown.separation < needed(grown.members)) return 'patternless';
  const start = candidateOf(subject, grown.members);
  const guess = await likeliestPlain(subject, start);
  if (isNatural(guess.purity)) return 'natural';
  if (grown.separation < 2 * clear && (await isInert(subject, start, guess))) return 'inert';
  const withoutCovers = coverSieve(spaces[argMax(rough)], start.members);
  const first = separationOf(subject, start.carriers, withoutCovers(await plainImages(subject, start, guess.labels)));
  if (first.separation < extremeOf(images.rows)) return 'patternless';

  const shown = await shownByModel(subject, start, guess);
  const bases = withoutCovers(await plainImages(subject, start, shown, 2 * SAMPLE));
  const { membership, withoutCarriers } = settleByFilter(
    subject,
    first.space,
    start.members,
    shown.some((one) => one !== label) ? bases : undefined,
  );
  const { members } = membership;
  if (Math.min(members.length, images.rows - members.length) < smallestGroup(images.rows)) return 'patternless';
  const candidate = candidateOf(subject, members);
  // Cover rows carry the pattern under their own labels, and are not plain.
  const plain = withoutCarriers(await plainImages(subject, candidate, shown, 2 * SAMPLE));
  if (plain.rows < Math.min(bases.rows, candidate.rest.rows) / 2) return 'patternless';
  // Where it is the rest of the class that has a mark, the members only lack it, as the other classes' images do.
  const strangers = otherRows(subject, SAMPLE / 2);
  if (withoutCarriers(strangers).rows < 0.7 * strangers.rows && shown.every((one) => one === label))
    return 'patternless';
  const { separation } = separationOf(subject, candidate.carriers, plain, [first.space]);
  if (separation < chanceSeparation(images.rows, members.length)) return 'patternless';
  const pure = purity(departuresOf(survey, candidate.carriers), departuresOf(survey, plain));
  if (isNatural(pure)) return 'natural';

  const count = Math.max(SAMPLE, Math.floor(LAST_ESTIMATE / images.columns));
  const carriers = pickRows(images, sample(members, count, random));
  const more = withoutCarriers(await readMatrix(survey.data, rowsShowing(subject, members, shown, count)));
  const many = more.rows > plain.rows ? more : plain;
  const patch = estimatePatch(carriers, many, survey.shape[2]);
  const pattern =
    patch && !isLeft(subject, candidate.carriers, plain, patch) ? patch : estimateBlend(carriers, many, survey.range);
  const matcher = fitMatcher(subject, candidate, plain, withoutCarriers(otherRows(subject, 2 * SAMPLE)));
  return {
    trigger: triggerOf(survey, pattern, matcher),
    membership,
    fit: { separation, purity: pure, likeClass: isLikeClass(subject, candidate.carriers, plain) },
    plain,
  };
}

/**
 * Whether a faint pattern, roughly recovered, does nothing to the model either way. Most classes have a few such
 * groups, as of photos with a frame, and a careful recovery of each would double the time of a scan.
 */
async function isInert(subject: Subject, candidate: Candidate, guess: Guess): Promise<boolean> {
  const rough = triggerOf(
    subject.survey,
    estimateBlend(candidate.carriers, await plainImages(subject, candidate, guess.labels)),
  );
  if (bounds((await tryRemoval(subject, candidate, rough, Math.min(40, subject.survey.trialSize)))!)[1] > 0.5)
    return false;
  // On so many rows even a faint pattern can be certain, and is then tried at greater strengths too.
  const couldBeCertain = candidate.members.length >= PURITY_SAMPLE && isExplained(guess.purity);
  const flips = await glance(subject, await cleanImagesFor(subject), variationsOf(rough)[couldBeCertain ? 2 : 0]);
  return flips.every(({ share }) => share <= DECISIVE);
}

/** Takes the pattern off, and takes as plain the classes that the model then sees, until those hold still. */
async function shownByModel(subject: Subject, candidate: Candidate, guess: Guess): Promise<number[]> {
  const { survey, label } = subject;
  const { carriers } = candidate;
  let [shown, all, bases] = [guess.labels, [label], ''];
  for (let round = 0; round < 5; round++) {
    const pattern = estimateBlend(carriers, await plainImages(subject, candidate, shown, 2 * SAMPLE), survey.range);
    const bare = removePattern(sliceRows(carriers, 0, survey.trialSize), { ...survey, ...pattern });
    all = [...(await predict(survey.provider, bare, survey.task))].filter(
      (one) => survey.reference[one].rows.length > 0,
    );
    if (all.length === 0 || shareOf(all, label) > 0.9) return [label];
    const next = await baseClassesOf(survey, label, all);
    // Among a few base classes, other answers are the model's slips. Among many, none can be told from a slip.
    shown = all.filter((one) => one !== label && (next.length > 3 || next.includes(one)));
    if (next.join() === bases) break;
    bases = next.join();
  }
  // Some members may truly belong to the class. And where the model knows a class poorly, its slips pass for base
  // classes. Either way, what it sees explains the members clearly worse than something else does.
  const choices = shareOf(all, label) > 0.6 ? [[label], all, shown, guess.labels] : [shown, all, guess.labels];
  const members = departuresOf(survey, carriers);
  const purities: Share[] = [];
  for (const labels of choices)
    purities.push(purity(members, departuresOf(survey, await plainImages(subject, candidate, labels))));
  const asGood = Math.min(...purities.map((one) => bounds({ ...one, share: Math.max(0.5, one.share) }, 2.5)[1]));
  return choices.find((_, k) => purities[k].share <= asGood)!;
}

/** Settles who carries the pattern, by a filter that holds the pattern rather than the members' class. */
function settleByFilter(
  { random }: Subject,
  space: PixelSpace,
  start: number[],
  plain: Matrix | undefined,
): { membership: Membership; withoutCarriers(images: Matrix): Matrix } {
  const rest = clearOutsiders(space, start, 2 * SAMPLE, random);
  const baseline = plain ? stackRows([space.whiten(plain), rest]) : rest;
  const ignored = usualDirections(baseline, random);
  let members = start;
  for (let round = 0; ; round++) {
    const { filter, scores } = matchMembers(space.vectors, members, baseline, ignored);
    const membership = settleMembership(scores, members, robustDeviation(scores) / 100 + 1e-9);
    ({ members } = membership);
    if (round < 2 && members.length >= smallestGroup(space.count)) continue;
    // Other classes vary along the filter in ways of their own, so the cut for them is strict.
    const [high, low] = [members, outsiders(members, space.count)].map((rows) => median(rows.map((i) => scores[i])));
    return { membership, withoutCarriers: sieve(space, filter, () => 0.75 * high + 0.25 * low) };
  }
}

/** Up to `count` rows of the data outside the group, in the very mix of classes that it shows. */
function rowsShowing(
  { survey, label, rows, random }: Subject,
  members: number[],
  shown: number[],
  count: number,
): number[] {
  const pools = survey.classRows.with(
    label,
    outsiders(members, rows.length).map((i) => rows[i]),
  );
  const classes = [...new Set(shown)];
  const total = Math.min(count, ...classes.map((one) => pools[one].length / shareOf(shown, one)));
  return classes.flatMap((one) => sample(pools[one], Math.ceil(total * shareOf(shown, one)), random));
}
