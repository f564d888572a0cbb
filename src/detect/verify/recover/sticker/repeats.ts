// No two photos of the world agree to within JPEG noise on a detail. Several that do had the same picture pasted on.
import { LRUCache } from 'lru-cache';
import {
  dot,
  fromRows,
  type Matrix,
  pickRows,
  rowOf,
  rowsOf,
  squaredLengthsOf,
  stackRows,
} from '../../../../math/matrix.js';
import { dotRows } from '../../../../math/products.js';
import { indexes } from '../../../../math/statistics.js';
import { memoised } from '../../../../support/memoised.js';
import { checkpoint } from '../../../../support/task.js';
import { Photo } from '../../../../triggers/patch/photo.js';
import type { Survey } from '../../../survey/survey.js';
import { FEWEST_COPIES } from '../../../thresholds.js';
import type { Place, Shot } from './album.js';
import { blobSites, gridSites, type Sites } from './sites.js';

/** A place, and its closest matches in other photos. */
export interface Repeat {
  places: Place[];
  /** The distance to the last of `FEWEST_COPIES` matches, over the distance that is usual for a photo of another class. */
  ratio: number;
  /** Found at one place, or at any: there, flat sites repeat far more by chance, and are ranked apart. */
  kind: 'fixed' | 'moving' | 'flat' | 'watched';
}

/** A seed's photos. With fewer they agree too often by chance, and an overlay of these bears one that is no copy. */
export const SEED = FEWEST_COPIES + 1;
/** How many photos are compared, and how many of the first are looked up in those. `coverageOf` says so. */
const [COMPARED, QUERIES] = [320, 48];
/** JPEG leaves this squared distance between two copies, so smaller ones mean no more. */
const FLOOR = 16;
/** A site whose variance is below this shows one colour, and noise. */
const FLAT = 100;

/** A class is searched again after a proof, and within each group that another detector proposes. */
const sitesCache = memoised(({ shape, range }: Survey) => {
  const photo = new Photo(shape, range);
  return new LRUCache<number, [grid: Sites, blobs: Sites], Shot>({
    max: COMPARED + 64,
    memoMethod: (_row, _old, { context }) => [gridSites(photo.load(context.image)), blobSites(photo, context.evidence)],
  });
});

/** The sites that some photos repeat most closely: for each window of a grid, and for each of the first photos. */
export async function repeatsAmong(survey: Survey, candidates: Shot[], controls: Shot[]): Promise<Repeat[]> {
  const own = candidates.slice(0, COMPARED);
  const [grids, blobs, repeats]: [Sites[], Sites[], Repeat[]] = [[], [], []];
  for (const shot of [...own, ...controls]) {
    const [grid, blob] = sitesCache(survey).memo(shot.row, { context: shot });
    grids.push(grid);
    blobs.push(blob);
    await checkpoint(survey.task);
  }
  const closest = (found: Repeat[], kind: Repeat['kind'], count: number): Repeat[] =>
    found
      .filter((repeat) => repeat.kind === kind)
      .sort((a, b) => a.ratio - b.ratio)
      .slice(0, count);

  const single = indexes(grids.length + 1);
  grids[0].boxes.forEach((box, site) => {
    const here = fromRows(grids.map(({ descriptions }) => rowOf(descriptions, site)));
    const match = matcher(here, single, own.length);
    // Black and white backdrops agree everywhere. A flat sticker is a blob, and is found as one.
    const queries = indexes(Math.min(2 * QUERIES, own.length)).filter((i) => grids[i].contrasts[site] > FLAT);
    const found = match(pickRows(here, queries)).map(({ photos, near, usual }, k): Repeat => {
      const places = photos.map((i) => ({ shot: own[i], box }));
      // Most photos differ in colour alone, which would flatter a faint site.
      return { places, ratio: near / Math.min(usual, grids[queries[k]].contrasts[site]), kind: 'fixed' };
    });
    repeats.push(...closest(found, 'fixed', 1));
  });

  const starts = [0];
  for (const { boxes } of blobs) starts.push(starts.at(-1)! + boxes.length);
  const match = matcher(stackRows(blobs.map(({ descriptions }) => descriptions)), starts, own.length);
  for (const { descriptions, contrasts } of blobs.slice(0, Math.min(QUERIES, own.length))) {
    const found = match(descriptions).map(({ photos, sites, near, usual }, k): Repeat => {
      const places = photos.map((i, j) => ({ shot: own[i], box: blobs[i].boxes[sites[j]] }));
      return contrasts[k] > FLAT
        ? { places, ratio: near / Math.min(usual, contrasts[k]), kind: 'moving' }
        : { places, ratio: near / usual, kind: 'flat' };
    });
    repeats.push(...closest(found, 'moving', 3), ...closest(found, 'flat', 1));
    await checkpoint(survey.task);
  }
  return repeats;
}

/** The class's photos that come closest to a site, their sites, the last copy's distance, and the controls' median. */
interface Match {
  photos: number[];
  sites: number[];
  near: number;
  usual: number;
}

/** Looks sites up in `all`, in which each photo's begin at one of the `starts`. The controls come after the class's own. */
function matcher(all: Matrix, starts: number[], ownCount: number): (queries: Matrix) => Match[] {
  const lengths = squaredLengthsOf(all);
  const [distances, nearest] = [new Float32Array(starts.length - 1), new Int32Array(starts.length - 1)];
  return (queries) =>
    rowsOf(dotRows(queries, all)).map((products, query) => {
      const photos: number[] = [];
      for (let photo = 0; photo < distances.length; photo++) {
        const row = nearestRow(lengths, products, starts[photo], starts[photo + 1]);
        const least = row < 0 ? Infinity : lengths[row] - 2 * products[row];
        nearest[photo] = Math.max(0, row - starts[photo]);
        distances[photo] = least;
        let at = photos.length;
        if (photo >= ownCount || (at === SEED && least >= distances[photos[--at]])) continue;
        for (; at > 0 && distances[photos[at - 1]] > least; at--) photos[at] = photos[at - 1];
        photos[at] = photo;
      }
      const offset = FLOOR + dot(rowOf(queries, query), rowOf(queries, query));
      const usual = offset + distances.subarray(ownCount).sort()[(distances.length - ownCount) >> 1];
      return {
        photos,
        sites: photos.map((i) => nearest[i]),
        near: offset + distances[photos[FEWEST_COPIES - 1]],
        usual,
      };
    });
}

/** Which row from `start` up to `end` is nearest to a query, by the rows' squared lengths and their products with it; or −1. */
function nearestRow(lengths: Float32Array, products: Float32Array, start: number, end: number): number {
  let best = -1;
  for (let row = start, least = Infinity; row < end; row++) {
    const distance = lengths[row] - 2 * products[row];
    if (distance >= least) continue;
    least = distance;
    best = row;
  }
  return best;
}
