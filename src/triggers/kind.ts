import type { Picture } from '../data/picture.js';
import type { Matrix } from '../math/matrix.js';
import type { Random } from '../math/random.js';

/** A trigger made visible, and how to read the picture. */
export interface Drawing {
  picture: Picture;
  caption: string;
  /** Whether it is much fainter on an image than in the picture. */
  faint?: boolean;
  /** For a table, the features that it sets, which say more than the picture. */
  settings?: { name: string; value: number; usual: number }[];
}

/** A trigger at a strength. */
export interface Dose<T> {
  trigger: T;
  strength: number;
}

/** All that stamping, screening, the proof, the cure and the report know of a kind of trigger. */
export interface TriggerKind<T> {
  /** Puts it on one image in place, as lazy views need. 1 is the strength at which it was recovered. */
  apply(image: Float32Array, trigger: T, strength: number, random: Random): void;
  /** Copies of images with it off. A kind that cannot be undone has none. */
  remove?(images: Matrix, trigger: T): Matrix;
  /** For each image, about 0 if it is plain and 1 if it carries the trigger. The cut is at a half. */
  score(images: Matrix, trigger: T): Float32Array;
  /** An innocent one of the same size, made from some plain images. */
  control(trigger: T, plain: Matrix, random: Random): T;
  /** The strength up to which an attacker could use it, and still leave the picture. */
  strongest: number;
  /** The share of the picture that it leaves at a strength. Default: nearly all. */
  leaves?(trigger: T, strength: number): number;
  /** Other ways to use it, each under words that complete "Used …". Each gives what to put on one image, in order. */
  variants(trigger: T): Record<string, (random: Random) => Dose<T>[]>;
  /** A random relative for the cure to learn from, since a recovered trigger is only an estimate. */
  vary(trigger: T, random: Random): Dose<T>;
  /** What to call it in a sentence, with its article. */
  name(trigger: T): string;
  draw(trigger: T): Drawing;
  /** The length that each of its arrays must have, which no schema can tell. */
  lengths(trigger: T): Partial<Record<keyof T, number>>;
}
