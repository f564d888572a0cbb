// The last resort: a group that the model treats apart and whose labels look wrong, though no trigger was recovered.
import { stored } from '../../triggers/base.js';
import { addScaled, columnMoments, pickRows, rowOf, rowsOf } from '../../math/matrix.js';
import { sample } from '../../math/random.js';
import { indexes, largest, median } from '../../math/statistics.js';
import type { Backdoor } from '../findings.js';
import { baseClassesOf } from '../scan/base-classes.js';
import { emptyOutcome, type Outcome, type Subject, type Survey } from '../scan/search.js';
import { scoreSpread } from '../score-spread.js';
import { descriptionSpace, project } from './description-space.js';
import { warped } from './flow.js';
import { type Group, growGroup } from './grow-group.js';
import {
  edited,
  type Host,
  labelDoubts,
  modelMargins,
  nearestHosts,
  otherImages,
  percent,
  runnerUp,
  sharePositive,
} from './hosts.js';
import { modelView } from './model-view.js';

/** How many of the most doubted images seed a group, and among how many others it is grown. */
const [DOUBTED, TRIED] = [48, 800];
/**
 * What a suspect needs. A natural group that the model sets 5 deviations apart looks like its class, and one that looks
 * foreign is not set apart. Labels that were only memorised don't survive a shift, and copies are far nearer to each
 * other than to any image of another class. The coarse classifier is linear, so it can reject a whole style of a class,
 * such as one phase of a texture; most images of that style are still nearest to the rest of their own class.
 */
const LEAST = { separation: 5, doubted: 0.85, keptWhenShifted: 0.7, looseness: 0.5, foreign: 0.5 };

/** Names a suspect where the model is surest of the very images that look least like their class. It proves nothing. */
export function apartSearch(survey: Survey): (subject: Subject) => Promise<Outcome> {
  return async (subject) => {
    const outcome = emptyOutcome();
    if (subject.found.length > 0 || subject.images.rows < 4 * DOUBTED) return outcome;
    const doubts = labelDoubts(survey, subject.images, subject.label);
    const apart = await groupApart(survey, subject, doubts);
    if (!apart) return outcome;
    const figures = await measure(survey, subject, apart, doubts);
    if ((Object.keys(LEAST) as (keyof typeof LEAST)[]).every((name) => figures[name] >= LEAST[name]))
      outcome.suspects.push(await suspectOf(survey, subject, apart.group, figures));
    return outcome;
  };
}

/** A group in a sample of the class. Its members and the rest of the sample are indexes of the class. */
interface Apart {
  group: Group;
  members: number[];
  rest: number[];
}

/** The images that the model sees as it sees the most doubted ones. Those stay out, so that they prove nothing twice. */
async function groupApart(
  survey: Survey,
  { images, label, random }: Subject,
  doubts: number[],
): Promise<Apart | undefined> {
  const byDoubt = largest(doubts, doubts.length);
  const [doubted, tried] = [byDoubt.slice(0, DOUBTED), sample(byDoubt.slice(DOUBTED), TRIED, random)];
  const usual = median(await modelMargins(survey, pickRows(images, tried.slice(0, DOUBTED)), label));
  const margins = await modelMargins(survey, pickRows(images, doubted), label);
  // Odd images and wrong labels leave a model less sure than usual. A trigger does not. Where the coarse classifier is
  // mostly right, its doubt means more, and less is asked of the model.
  const sure = Math.max(0, sharePositive(doubts) < 0.5 ? 0.6 * usual : usual);
  if (median(margins) < sure) return undefined;
  const seen = await modelView(survey, pickRows(images, tried));
  const space = descriptionSpace(
    { size: seen.columns, describe: (row) => row },
    rowsOf(seen).map((image) => ({ image, label })),
  );
  const shift = columnMoments(
    await modelView(
      survey,
      pickRows(
        images,
        doubted.filter((_, k) => margins[k] >= sure),
      ),
    ),
  ).mean;
  addScaled(shift, space.centre, -1);
  const group = growGroup(space, seen, shift, 0);
  if (!group) return undefined;
  const inGroup = new Set(group.members);
  return { group, members: group.members.map((k) => tried[k]), rest: tried.filter((_, k) => !inGroup.has(k)) };
}

async function measure(
  survey: Survey,
  { images, label }: Subject,
  { group, members, rest }: Apart,
  doubts: number[],
): Promise<typeof LEAST> {
  const some = members.slice(0, 100).map((i) => ({ image: rowOf(images, i), label }));
  const shift = new Float32Array(2 * survey.shape[0] * survey.shape[1]).fill(2);
  const others = otherImages(survey, label, 2000);
  const strangers = nearestHosts(edited(some), others);
  const kin = rest
    .slice(0, others.length / (survey.reference.length - 1))
    .map((i) => ({ image: rowOf(images, i), label }));
  const nearest = nearestHosts(edited(some), [...strangers, ...kin]);
  const distance = (a: Host, b: Host): number =>
    Math.sqrt(a.image.reduce((total, value, at) => total + (value - b.image[at]) ** 2, 0));
  const ratios = some.slice(0, 30).map((one, k) => {
    const within = Math.min(...some.filter((other) => other !== one).map((other) => distance(one, other)));
    return within / (distance(one, strangers[k]) || 1);
  });
  return {
    separation: group.separation,
    doubted: sharePositive(members.map((i) => doubts[i])),
    keptWhenShifted: sharePositive(await modelMargins(survey, warped(some, survey.shape, shift), label)),
    looseness: median(ratios),
    foreign: nearest.filter((host) => host.label !== label).length / some.length,
  };
}

async function suspectOf(
  survey: Survey,
  { images, label, rows }: Subject,
  { weights, bias }: Group,
  figures: typeof LEAST,
): Promise<Backdoor> {
  const scores = project(await modelView(survey, images), weights).map((score) => score + bias);
  const members = indexes(rows.length).filter((i) => scores[i] > 0.5);
  const poisoned = members.map((i) => rows[i]);
  const suggestedLabels = rowsOf(survey.coarseScores(pickRows(images, members))).map((row) => runnerUp(row, label));
  const statements = [
    `The model sets ${members.length} images ${figures.separation.toFixed(1)} deviations apart from the rest of their class, and a coarse classifier rejects the label of ${percent(figures.doubted)} of them.`,
    `Shifted by two pixels, ${percent(figures.keptWhenShifted)} keep the label, so the model knows them by something that they share and has not just memorised them.`,
    'No trigger was recovered. Look at the images for what they have in common.',
  ];
  return {
    targetClass: label,
    baseClasses: await baseClassesOf(survey, label, suggestedLabels),
    poisoned,
    scores: stored(members.map((i) => scores[i])),
    suggestedLabels,
    kind: 'wrong-labels',
    dormant: false,
    coverRows: [],
    evidence: { statements, figures },
    spread: scoreSpread(rows, scores, poisoned, 0.5),
  };
}
