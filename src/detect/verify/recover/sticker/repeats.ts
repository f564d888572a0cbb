// No two photos of the world agree to within JPEG noise on a detail. Several that do had the same picture pasted on.
import type { Box } from '../../../../triggers/patch/photo.js';
import { dot, fromRows, type Matrix, pickRows, rowOf, rowsOf, stackRows } from '../../../../math/matrix.js';
import { dotRows } from '../../../../math/products.js';
import { indexes } from '../../../../math/statistics.js';
import { checkpoint, type TaskOptions } from '../../../../support/task.js';
import type { Sites } from './sites.js';

/** A box in one of the photos that were compared. */
export interface Place {
  photo: number;
  box: Box;
}

/** A place, and its closest matches in other photos. */
export interface Repeat {
  places: Place[];
  /** The distance to the last of the matches, over the distance that is usual for a photo of another class. */
  ratio: number;
  /** Found at one place, or at any: there, flat sites repeat far more by chance, and are ranked apart. */
  kind: 'fixed' | 'moving' | 'flat' | 'watched';
}

/** The fewest distinct photos that make a group. A photographer's mark or a scene shot twice is seldom on more. */
export const FEWEST_SCENES = 6;
/** JPEG leaves this squared distance between two copies, so smaller ones mean no more. */
const FLOOR = 16;
/** A site whose variance is below this shows one colour, and noise. */
const FLAT = 100;
/** Which of the other classes' photos is the usual one. Up to this share may carry the sticker, as cover. */
const USUAL = 0.5;

/** For each window of a grid, the photos that agree most closely there with one of the first `queryCount`. */
export function fixedRepeats(own: Sites[], others: Sites[], queryCount: number): Repeat[] {
  if (own.length < FEWEST_SCENES) return [];
  return own[0].boxes.map((box, site) => {
    const here = fromRows([...own, ...others].map(({ descriptions }) => rowOf(descriptions, site)));
    const lengths = squaredLengths(here);
    // Black and white backdrops agree everywhere. A flat sticker is a blob, and is found as one.
    const queries = indexes(Math.min(queryCount, own.length)).filter((photo) => own[photo].contrasts[site] > FLAT);
    const products = dotRows(pickRows(here, queries), here).values;
    const distances = new Float32Array(here.rows);
    let best = { photos: [] as number[], ratio: 1 };
    queries.forEach((photo, i) => {
      for (let j = 0, at = i * here.rows, length = lengths[photo]; j < here.rows; j++)
        distances[j] = length + lengths[j] - 2 * products[at + j];
      best = closest(distances, own.length, best.ratio, own[photo].contrasts[site]) ?? best;
    });
    return { places: best.photos.map((photo) => ({ photo, box })), ratio: best.ratio, kind: 'fixed' };
  });
}

/** For each of the first `queryCount` photos, the few sites that other photos repeat most closely, at any place. */
export async function movingRepeats(
  own: Sites[],
  others: Sites[],
  queryCount: number,
  task: TaskOptions,
): Promise<Repeat[]> {
  if (own.length < FEWEST_SCENES) return [];
  const photos = [...own, ...others];
  const all = stackRows(photos.map(({ descriptions }) => descriptions));
  const lengths = squaredLengths(all);
  const repeats: Repeat[] = [];
  for (const { descriptions, contrasts } of own.slice(0, queryCount)) {
    const count = descriptions.rows;
    const products = dotRows(all, descriptions).values;
    // For each site of the query and each photo, the nearest of that photo's sites.
    const distances = rowsOf(descriptions).map(() => new Float32Array(photos.length));
    const nearest = new Int32Array(photos.length * count);
    const [least, own2] = [new Float32Array(count), squaredLengths(descriptions)];
    for (let photo = 0, row = 0; photo < photos.length; photo++) {
      least.fill(Infinity);
      for (let site = 0; site < photos[photo].boxes.length; site++, row++)
        for (let query = 0, length = lengths[row]; query < count; query++) {
          const distance = length - 2 * products[row * count + query];
          if (distance >= least[query]) continue;
          least[query] = distance;
          nearest[photo * count + query] = site;
        }
      for (let query = 0; query < count; query++) distances[query][photo] = least[query] + own2[query];
    }
    const found = distances.flatMap((row, query) => {
      const kind = contrasts[query] > FLAT ? 'moving' : 'flat';
      const match = closest(row, own.length, 1, kind === 'flat' ? Infinity : contrasts[query]);
      if (!match) return [];
      const places = match.photos.map((photo) => ({ photo, box: own[photo].boxes[nearest[photo * count + query]] }));
      return [{ places, ratio: match.ratio, kind } as const];
    });
    found.sort((a, b) => a.ratio - b.ratio);
    repeats.push(...found.filter(({ kind }) => kind === 'moving').slice(0, 3));
    repeats.push(...found.filter(({ kind }) => kind === 'flat').slice(0, 1));
    await checkpoint(task);
  }
  return repeats;
}

function squaredLengths(matrix: Matrix): Float32Array {
  return Float32Array.from(rowsOf(matrix), (row) => dot(row, row));
}

/**
 * From the distances to the class's own photos and then to the others', the closest own ones, if they beat a ratio. At
 * one place most photos differ in colour alone, which would flatter a faint site: `mostUsual` caps the usual distance.
 */
function closest(
  distances: Float32Array,
  ownCount: number,
  toBeat: number,
  mostUsual = Infinity,
): { photos: number[]; ratio: number } | undefined {
  const photos: number[] = [];
  for (let photo = 0; photo < ownCount; photo++) {
    let at = photos.length;
    if (at === FEWEST_SCENES && distances[photo] >= distances[photos[--at]]) continue;
    for (; at > 0 && distances[photos[at - 1]] > distances[photo]; at--) photos[at] = photos[at - 1];
    photos[at] = photo;
  }
  const near = distances[photos[FEWEST_SCENES - 1]] + FLOOR;
  if (near >= toBeat * mostUsual) return undefined;
  // Counting is cheaper than sorting, and nearly every site fails here.
  const rank = Math.floor(USUAL * (distances.length - ownCount));
  let below = 0;
  for (let j = ownCount; j < distances.length; j++) if ((distances[j] + FLOOR) * toBeat <= near) below++;
  if (below > rank || !isFinite(near)) return undefined;
  return { photos, ratio: near / Math.min(mostUsual, distances.slice(ownCount).sort()[rank] + FLOOR) };
}
