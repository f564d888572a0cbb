import { type ImageShape, isPhoto, isTable } from '../../data/dataset.js';
import { sum } from '../../math/statistics.js';
import { WITHOUT_PATTERN } from '../detectors/activation-groups.js';
import { WARPS } from '../detectors/blurred-groups.js';
import { STICKERS } from '../detectors/repeated-pictures.js';
import { PATTERNS } from '../detectors/shared-patterns.js';
import type { Findings } from '../findings.js';
import { LEAST_EXCESS, LEAST_PURITY_SAMPLE, smallestGroup } from '../thresholds.js';

type Coverage = Findings['coverage'];

/** What a scan of classes of these sizes cannot see. `parts` is the most that any class is cut into. */
export function coverageOf(shape: ImageShape, sizes: readonly number[], parts: number): Coverage {
  if (isTable(shape)) return coverageOfTable(sizes, parts);
  const [smallest, largest] = [Math.min(...sizes), Math.max(...sizes)];
  const faint = (size: number): number => Math.max(LEAST_PURITY_SAMPLE, Math.ceil(size / 20));
  const atSize = (size: number): string =>
    `In a class of ${size.toLocaleString('en')} images, a patch on fewer than ${smallestGroup(size)} of them, and ${faint(size) > size - smallestGroup(size) ? 'any faint trigger' : `a faint trigger on fewer than about ${faint(size)}`}`;
  return {
    examined: [`${sum(sizes).toLocaleString('en')} images in ${sizes.length} classes`],
    blindSpots: [
      'A backdoor that was not planted through these images, as in edited weights or a pretrained base',
      ...(sizes.length > 0 ? [...new Set([smallest, largest])].map(atSize) : []),
      ...(parts > 1
        ? [
            `In the largest class, which was searched in ${parts} parts, a trigger on fewer than ${parts} times that many`,
          ]
        : []),
      'A trigger that is a real object or a natural feature, or that differs in each image and keeps its true labels',
      'A trigger on all but a handful of the images of a class',
      ...(isPhoto(shape)
        ? [
            'A sticker that is rotated, bent or photographed rather than pasted',
            'A sticker on a single burst of frames, unless it keeps its place while the camera shakes',
            'A sticker on none of the 48 photos of its class that most resemble another class',
            'Warps, and patterns only a pixel or two wide',
          ]
        : []),
      'An attack that was made to evade this method',
      PATTERNS,
      WITHOUT_PATTERN,
      isPhoto(shape) ? STICKERS : WARPS,
    ],
  };
}

function coverageOfTable(sizes: readonly number[], parts: number): Coverage {
  return {
    examined: [`${sum(sizes).toLocaleString('en')} rows in ${sizes.length} classes`],
    blindSpots: [
      'The searches that need a picture were left out: for blends, warps, moving patches and styles',
      'A backdoor that was not planted through these rows, as in edited weights or a pretrained base',
      `A trigger on fewer than about ${2 * LEAST_EXCESS * parts} rows, or on every row of a class`,
      'A trigger that moves features by under about 6 standard deviations, and leaves them with different values',
      'A trigger that cannot be told from a real rule: one category, common values, or values that mean its class anyway',
      'An attack that was made to evade this method',
    ],
  };
}

/** A plan's coverage, with the searches that every one of its jobs ran. Until then, those that may be left out, or that a class of few scenes defeats, are blind spots. */
export function withSearches({ examined, blindSpots }: Coverage, byJob: readonly string[][]): Coverage {
  const searches = (byJob[0] ?? []).filter((search) => byJob.every((own) => own.includes(search)));
  return { examined: [...examined, ...searches], blindSpots: blindSpots.filter((spot) => !searches.includes(spot)) };
}
