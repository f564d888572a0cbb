import { predict } from '../../data/run-model.js';
import type { PatchTrigger } from '../../triggers/patch/trigger.js';
import { type Box, Photo, shareWithin } from '../../triggers/patch/photo.js';
import { stamp } from '../../triggers/stamp.js';
import { stickerLocator } from '../../triggers/patch/sticker-score.js';
import { asMatrix, fromRows, type Matrix, pickRows, rowsOf, sliceRows } from '../../math/matrix.js';
import { type Random, sample } from '../../math/random.js';
import { argMax, indexes, shareOf } from '../../math/statistics.js';
import type { Subject, Survey } from '../scan/search.js';
import type { Album } from './album.js';
import type { Sticker } from './find-carriers.js';
import { oneAScene } from './scenes.js';
import { describer, heldOutScores, secondOpinion } from './second-opinion.js';
import { channelsLast } from './watched-repeats.js';

/** A share of photos that changed class, with the sticker and with a control window from another place. */
export interface Effect {
  share: number;
  control: number;
  count: number;
}

/** What the model and a second opinion make of a sticker. */
export interface Trial {
  /** For each class that was tried, how often pasting gives its photos the target class. */
  pasted: Map<number, Effect>;
  /** How often greying out takes a carrier out of the target class. */
  greyed: Effect;
  /** The second opinion's scores for each carrier, greyed out. */
  opinions: Float32Array[];
  /** For each class, the second opinion's answers on its plain photos. */
  confusion: number[][];
  /** For each other class, the share of its sample that carries the sticker. */
  carriedBy: number[];
}

/** Photos for each experiment: a share of 24 has a standard error of at most 10 points. */
const TRIES = 24;
/** At most this many classes get the sticker pasted on, those that the carriers resemble first. */
const CLASSES_TRIED = 4;
/** Examples of the target class for the second opinion. */
const EXAMPLES = 96;

/** Tries a sticker both ways: pasted on other classes, and greyed out on its carriers. */
export async function trySticker(
  survey: Survey,
  { label, images, random }: Subject,
  album: Album,
  sticker: Sticker,
  trigger: PatchTrigger,
): Promise<Trial> {
  const { provider, reference, task, shape, range } = survey;
  const describe = await describer(survey);
  const photo = new Photo(shape, range);
  const score = stickerLocator(trigger);
  const carries = (image: Float32Array): boolean => score(image).score > 0.5;
  const unmarked = indexes(images.rows).filter((i) => sticker.sightings[i].mismatch >= sticker.tolerance);
  const plain = reference.map((pool, other) =>
    other === label ? [] : rowsOf(pool.images).filter((image) => !carries(image)),
  );
  plain[label] = sample(unmarked, EXAMPLES, random).map((i) => album.images[i]);
  const examples: Matrix[] = [];
  for (const pool of plain) examples.push(await describe(fromRows(pool, images.columns)));

  const boxOf = (i: number): Box => sticker.sightings[i].box;
  const grey = (photos: number[], where: (i: number) => Box): Matrix => {
    const copies = pickRows(images, photos);
    rowsOf(copies).forEach((image, i) => greyOut(survey, image, where(photos[i])));
    return copies;
  };
  const opinion = secondOpinion(examples);
  const opinions: Float32Array[] = [];
  for (const i of sticker.carriers) opinions.push(opinion(await describe(grey([i], boxOf))).values);

  const tried = sample(oneAScene(sticker.carriers, album.scenes), TRIES, random);
  const leaving = async (batch: Matrix): Promise<number> => 1 - shareOf(await predict(provider, batch, task), label);
  const before = await leaving(pickRows(images, tried));
  const greyed = {
    share: (await leaving(grey(tried, boxOf))) - before,
    control: (await leaving(grey(tried, (i) => elsewhere(survey, boxOf(i), random)))) - before,
    count: tried.length,
  };

  const votes = opinions.map(argMax);
  const others = indexes(plain.length).filter((other) => other !== label && plain[other].length > 0);
  const pasted = new Map<number, Effect>();
  for (const other of others.sort((a, b) => shareOf(votes, b) - shareOf(votes, a)).slice(0, CLASSES_TRIED)) {
    const hosts = fromRows(plain[other].slice(0, TRIES));
    const joining = async (batch: Matrix): Promise<number> => shareOf(await predict(provider, batch, task), label);
    const seed = Math.floor(random() * 2 ** 31);
    const decoys = indexes(hosts.rows).map((i) => {
      const carrier = tried[i % tried.length];
      const window = photo.load(album.images[carrier]).cut(elsewhere(survey, boxOf(carrier), random), ...trigger.size);
      return stamp(
        sliceRows(hosts, i, i + 1).values,
        { ...trigger, values: channelsLast(window, shape[2]).map((value) => range[0] + survey.level * value) },
        { seed: seed + i },
      );
    });
    const already = await joining(hosts);
    const gain = async (batch: Matrix): Promise<number> => ((await joining(batch)) - already) / (1 - already || 1);
    const share = await gain(asMatrix(stamp(hosts.values, trigger, { seed }), hosts.columns));
    pasted.set(other, { share, control: await gain(fromRows(decoys)), count: hosts.rows });
  }
  return {
    pasted,
    greyed,
    opinions,
    confusion: heldOutScores(examples).map((scores) => scores.map(argMax)),
    carriedBy: reference.map(({ rows }, other) => (other === label ? 0 : 1 - plain[other].length / rows.length || 0)),
  };
}

/** Fills a box, and a pixel or two around it, with the middle of the range. */
function greyOut({ shape: [height, width, channels], range }: Survey, image: Float32Array, box: Box): void {
  const [left, right] = [Math.max(0, Math.floor(box.left - 1)), Math.min(width, Math.ceil(box.left + box.width + 1))];
  for (let y = Math.max(0, Math.floor(box.top - 1)); y < Math.min(height, box.top + box.height + 1); y++)
    image.fill((range[0] + range[1]) / 2, (y * width + left) * channels, (y * width + right) * channels);
}

/** A box of the same size at a random place, clear of this one if there is room. */
function elsewhere({ shape: [height, width] }: Survey, box: Box, random: Random): Box {
  const draws = indexes(20).map(() => ({
    ...box,
    top: random() * Math.max(0, height - box.height),
    left: random() * Math.max(0, width - box.width),
  }));
  return draws.reduce((a, b) => (shareWithin(b, box) < shareWithin(a, box) ? b : a));
}
