import { embeddingCache } from '../../../../data/embedding-cache.js';
import { inBatches } from '../../../../data/run-model.js';
import { columnMoments, fromRows, normalise, rowsOf, sliceRows } from '../../../../math/matrix.js';
import { dotRows } from '../../../../math/products.js';
import { shuffled } from '../../../../math/random.js';
import { runnerUp } from '../../../../math/statistics.js';
import { can } from '../../../../provider.js';
import { memoised } from '../../../../support/memoised.js';
import { CONTENT } from '../../../survey/descriptions.js';
import { otherRows, type Subject } from '../../../survey/subject.js';
import { oneAScene, scenesOf } from './scenes.js';
import type { EvidenceMap } from './sites.js';

/** The photos of the class under examination, the scene of each, and some photos of the other classes. */
export interface Album {
  images: Float32Array[];
  scenes: number[];
  controls: Float32Array[];
}

/** One photo of a scene, in the order in which to suspect them. */
export interface Lead {
  /** Its index in the album. */
  photo: number;
  evidence?: EvidenceMap;
}

/** How many photos of the other classes show what a match is worth. */
const CONTROLS = 32;

/** Sorts a class's photos into scenes, and takes photos of the other classes in turn as controls. */
export const albumOf = memoised((subject: Subject): Album => {
  const { survey, images } = subject;
  return { images: rowsOf(images), scenes: scenesOf(survey, images), controls: rowsOf(otherRows(subject, CONTROLS)) };
});

/**
 * One photo a scene, `among` some. With a base to ask, those that most resemble another class come first, as poison
 * does, each with the places where the model finds its evidence. Without one, they come in random order.
 */
export async function leadsOf(subject: Subject, among: readonly number[]): Promise<Lead[]> {
  const { survey, label, images, random } = subject;
  const { provider, task } = survey;
  const photos = shuffled(oneAScene(among, albumOf(subject).scenes), random);
  if (!can(provider, 'head')) return photos.map((photo) => ({ photo }));
  const [[rows, columns], cache] = [provider.head.mapShape, await embeddingCache(provider)];
  const centres = (await CONTENT.ofReference(survey)).map((pool) => columnMoments(pool).mean);
  centres.forEach(normalise);
  const likeness = rowsOf(dotRows(await CONTENT.ofSubject(subject), fromRows(centres)));
  const doubts = likeness.map((row) => row[runnerUp(row, label)] - row[label]);
  const leads: Lead[] = [];
  for (const photo of photos.sort((a, b) => doubts[b] - doubts[a])) {
    const { values } = await inBatches(sliceRows(images, photo, photo + 1), cache.evidence, task);
    leads.push({ photo, evidence: { rows, columns, values } });
  }
  return leads;
}
