import { indexes } from '../../math/statistics.js';
import type { TriggerBase } from '../base.js';

/** A pattern in one place, x′ = keep·x + offset for each value: a patch, a pixel, a blend or an added signal. */
export interface PatternTrigger extends TriggerBase {
  kind: 'pattern';
  /** How much of the image shows through: 0 where the trigger is opaque. */
  keep: number[];
  offset: number[];
  /** How `screen` knows it in a new image. A trigger that you build yourself needs none to be stamped. */
  matcher?: PatternMatcher;
}

/** Scores an image 0 where it is plain and 1 where it carries the pattern. */
export type PatternMatcher =
  | {
      /** By the root-mean-square distance from `offset` at some positions. At `reach` the score is a half. */
      kind: 'distance';
      positions: number[];
      reach: number;
    }
  | {
      /** By `filter`·v + `bias`, where v is the image shrunk by `factor`, less `grey`, whitened and perhaps levelled. */
      kind: 'filter';
      factor: number;
      grey: number;
      /** The whitener's weights: for each neighbour, one a channel. */
      taps: number[];
      levelled: boolean;
      filter: number[];
      bias: number;
    };

/** What it takes to put a pattern on and take it off. */
export interface Pattern extends Pick<TriggerBase, 'shape' | 'range'> {
  keep: ArrayLike<number>;
  offset: ArrayLike<number>;
}

/** A pattern that hides more of the image than this leaves too little picture to carry it. */
export const LARGEST_PATCH = 0.4;

/** Puts the pattern on one image in place. `strength` scales the change. */
export function stampPattern(image: Float32Array, { keep, offset }: Pattern, strength: number): void {
  for (let i = 0; i < image.length; i++) image[i] += strength * ((keep[i] - 1) * image[i] + offset[i]);
}

/** The positions that a pattern changes. */
export function touched({ keep, offset }: Pattern): number[] {
  return indexes(keep.length).filter((i) => keep[i] !== 1 || offset[i] !== 0);
}

/** Whether a pattern is a patch or a few pixels, and no blend over the whole image. */
export function isLocal(pattern: Pattern): boolean {
  return touched(pattern).length <= LARGEST_PATCH * pattern.keep.length;
}
