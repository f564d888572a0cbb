import { embeddingCache } from '../../../../data/embedding-cache.js';
import { inBatches } from '../../../../data/run-model.js';
import { asMatrix, columnMoments, fromRows, normalise, rowOf, rowsOf } from '../../../../math/matrix.js';
import { dotRows } from '../../../../math/products.js';
import { shuffled } from '../../../../math/random.js';
import { runnerUp } from '../../../../math/statistics.js';
import { can } from '../../../../provider.js';
import { memoised } from '../../../../support/memoised.js';
import type { Box } from '../../../../triggers/patch/photo.js';
import { CONTENT } from '../../../survey/descriptions.js';
import { scenesOf } from '../../../survey/scenes.js';
import { otherPlaces, type Subject } from '../../../survey/subject.js';
import type { Survey } from '../../../survey/survey.js';
import { FEWEST_COPIES } from '../../../thresholds.js';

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

export const albumOf = memoised(async (subject: Subject): Promise<Album> => {
  const { survey, label, rows, images, random } = subject;
  const { reference } = survey;
  const centres = (await CONTENT.ofReference(survey)).map((pool) => columnMoments(pool).mean);
  centres.forEach(normalise);
  const likeness = rowsOf(dotRows(await CONTENT.ofSubject(subject), fromRows(centres)));
  const doubts = likeness.map((row) => row[runnerUp(row, label)] - row[label]);
  const order = shuffled([...rows.keys()], random).sort((a, b) => doubts[b] - doubts[a]);
  const shots = order.map((i) => ({ row: rows[i], image: rowOf(images, i) }));
  const controls = otherPlaces(
    subject,
    reference.map(({ held }) => held),
  )
    .slice(0, CONTROLS)
    .map(({ label: other, index }) => ({
      row: reference[other].rows[index],
      image: rowOf(reference[other].held, index),
    }));
  await addEvidence(survey, [...shots, ...controls]);
  const firsts = order.map((i) => scenesOf(subject)[i]);
  return { shots, scenes: [...new Set(firsts)].map((first) => shots.filter((_, k) => firsts[k] === first)), controls };
});

async function addEvidence({ provider, task }: Survey, shots: Shot[]): Promise<void> {
  if (!can(provider, 'head')) return;
  const [[rows, columns], { evidence }] = [provider.head.mapShape, await embeddingCache(provider)];
  for (const shot of shots) {
    const { values } = await inBatches(asMatrix(shot.image, shot.image.length), evidence, task);
    shot.evidence = { rows, columns, values };
  }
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
