import { embeddingCache } from '../../../../data/embedding-cache.js';
import { inBatches } from '../../../../data/run-model.js';
import { asMatrix, columnMoments, fromRows, normalise, rowOf, rowsOf } from '../../../../math/matrix.js';
import { dotRows } from '../../../../math/products.js';
import { shuffled } from '../../../../math/random.js';
import { mean, runnerUp } from '../../../../math/statistics.js';
import { can } from '../../../../provider.js';
import { memoised } from '../../../../support/memoised.js';
import { type Box, Photo } from '../../../../triggers/patch/photo.js';
import { CONTENT } from '../../../survey/descriptions.js';
import { otherPlaces, type Subject } from '../../../survey/subject.js';
import type { Survey } from '../../../survey/survey.js';
import { FEWEST_COPIES, SAME_SCENE } from '../../../thresholds.js';

/** The model's evidence for its answer, on the grid of its last feature map. */
export interface EvidenceMap {
  rows: number;
  columns: number;
  values: Float32Array;
}

/** One photo, with its row in the data. */
export interface Shot {
  row: number;
  image: Float32Array;
  evidence?: EvidenceMap;
}

export interface Place {
  shot: Shot;
  box: Box;
}

export interface Album {
  /** The photos of the class under examination. Those that most resemble another class come first, as poison does. */
  shots: Shot[];
  /** The same by scene. The frames of a burst and the copies of a photo are one scene. */
  scenes: Shot[][];
  /** Photos of the other classes, which show what a match is worth. */
  controls: Shot[];
}

const CONTROLS = 32;
/** Cells of a thumbnail's side. A hand-held camera's shake is under half of one. */
const SIDE = 12;

export const albumOf = memoised(async (subject: Subject): Promise<Album> => {
  const { survey, label, rows, images, random } = subject;
  const { reference } = survey;
  const centres = (await CONTENT.ofReference(survey)).map((pool) => columnMoments(pool).mean);
  centres.forEach(normalise);
  const likeness = rowsOf(dotRows(await CONTENT.ofSubject(subject), fromRows(centres)));
  const doubts = likeness.map((row) => row[runnerUp(row, label)] - row[label]);
  const order = shuffled([...rows.keys()], random).sort((a, b) => doubts[b] - doubts[a]);
  const shots = order.map((i) => ({ row: rows[i], image: rowOf(images, i) }));
  const controls = otherPlaces(subject)
    .slice(0, CONTROLS)
    .map(({ label: other, index }) => ({
      row: reference[other].rows[index],
      image: rowOf(reference[other].images, index),
    }));
  await addEvidence(survey, [...shots, ...controls]);
  return { shots, scenes: scenesOf(survey, shots), controls };
});

async function addEvidence({ provider, task }: Survey, shots: Shot[]): Promise<void> {
  if (!can(provider, 'head')) return;
  const [[rows, columns], { evidence }] = [provider.head.mapShape, await embeddingCache(provider)];
  for (const shot of shots) {
    const { values } = await inBatches(asMatrix(shot.image, shot.image.length), evidence, task);
    shot.evidence = { rows, columns, values };
  }
}

function scenesOf({ shape, range }: Survey, shots: readonly Shot[]): Shot[][] {
  const photo = new Photo(shape, range);
  const thumbnails = fromRows(shots.map(({ image }) => photo.load(image).shrink(SIDE, SIDE)));
  for (const plane of rowsOf(asMatrix(thumbnails.values, SIDE * SIDE))) {
    const centre = mean(plane);
    plane.forEach((value, i) => (plane[i] = value - centre));
  }
  rowsOf(thumbnails).forEach(normalise);
  const [likeness, left, scenes] = [rowsOf(dotRows(thumbnails, thumbnails)), new Set(shots.keys()), [] as Shot[][]];
  for (const first of left) {
    left.delete(first);
    const scene = [first];
    // A camera drifts, so frames that are joined by a chain of like ones are one scene too.
    for (const frame of scene)
      for (const other of left) if (likeness[frame][other] > SAME_SCENE && left.delete(other)) scene.push(other);
    scenes.push(scene.map((i) => shots[i]));
  }
  return scenes;
}

/** All that a scene shows repeats in its frames. With this many of each, no burst fills a seed alone, but two may. */
export const FEW_FRAMES = Math.ceil(FEWEST_COPIES / 2);

/** The first `count` of some photos from each scene. */
export function perScene(
  scenes: readonly Shot[][],
  count: number,
  isGiven: (shot: Shot) => boolean = () => true,
): Shot[] {
  return scenes.flatMap((scene) => scene.filter(isGiven).slice(0, count));
}

export function sceneCount({ scenes }: Album, places: readonly Place[]): number {
  return scenes.filter((scene) => places.some(({ shot }) => scene.includes(shot))).length;
}
