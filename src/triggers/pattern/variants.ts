import { type Random, uniform } from '../../math/random.js';
import { median } from '../../math/statistics.js';
import type { Dose } from '../kind.js';
import { isLocal, type PatternTrigger, touched } from './trigger.js';

/** A pattern that was planted on half of each image is recovered at half its strength, and 3 leaves room beyond that. */
export const STRONGEST = 3;
/** A pattern that hides less of the image than this is taken as added to it, and no strength makes it opaque. */
const FAINTEST_BLEND = 0.1;
const TILES = 4;

/** A patch can be made opaque, moved and repeated. A pattern over the whole image can only be out of register. */
export function patternVariants(trigger: PatternTrigger): Record<string, (random: Random) => Dose<PatternTrigger>[]> {
  const parts = { 'in parts': (random: Random) => [{ trigger: inPart(trigger, random), strength: STRONGEST }] };
  if (!isLocal(trigger))
    return { ...parts, 'in other places': (random) => [{ trigger: nudged(trigger, random), strength: STRONGEST }] };
  const opacity = median(touched(trigger).map((at) => 1 - trigger.keep[at]));
  const bold = { trigger, strength: opacity < FAINTEST_BLEND ? STRONGEST : 1 / opacity };
  const elsewhere = (random: Random): Dose<PatternTrigger> => ({ ...bold, trigger: moved(trigger, random) });
  return {
    ...parts,
    ...(opacity >= FAINTEST_BLEND && opacity < 1 && { opaque: () => [bold] }),
    'in other places': (random) => [elsewhere(random)],
    'in two places at once': (random) => [bold, elsewhere(random)],
  };
}

export function varyPattern(trigger: PatternTrigger, random: Random): Dose<PatternTrigger> {
  return {
    strength: random() < 0.8 ? uniform(0.7, 1.3, random) : uniform(1.3, STRONGEST, random),
    trigger: random() < 0.2 ? inPart(trigger, random) : trigger,
  };
}

/** The pattern on about two thirds of the tiles of a grid. */
function inPart(trigger: PatternTrigger, random: Random): PatternTrigger {
  const [height, width, channels] = trigger.shape;
  const shown = Array.from({ length: TILES * TILES }, () => random() < 2 / 3);
  const [keep, offset] = [trigger.keep.slice(), trigger.offset.slice()];
  const edge = (tile: number): number => Math.ceil((tile * width) / TILES) * channels;
  for (let y = 0; y < height; y++)
    for (let tile = 0, line = y * width * channels; tile < TILES; tile++) {
      if (shown[Math.floor((y * TILES) / height) * TILES + tile]) continue;
      for (let at = line + edge(tile), end = line + edge(tile + 1); at < end; at++) {
        keep[at] = 1;
        offset[at] = 0;
      }
    }
  return { ...trigger, keep, offset };
}

/** A patch in another place, whole. Attackers favour corners, so half of the time it is as far from another corner. */
function moved(trigger: PatternTrigger, random: Random): PatternTrigger {
  const [height, width, channels] = trigger.shape;
  const pixels = touched(trigger).map((at) => Math.floor(at / channels));
  const corner = random() < 0.5 ? 1 + Math.floor(3 * random()) : 0;
  const [down, right] = [height, width].map((side, axis) => {
    const places = pixels.map((pixel) => (axis === 0 ? Math.floor(pixel / width) : pixel % width));
    const before = places.reduce((a, b) => Math.min(a, b), side);
    const after = side - 1 - places.reduce((a, b) => Math.max(a, b), 0);
    if (corner === 0) return Math.floor(random() * (before + after + 1)) - before;
    return (corner >> axis) & 1 ? after - before : 0;
  });
  return rolled(trigger, down, right);
}

/** The pattern shifted by up to an eighth of the image each way. */
function nudged(trigger: PatternTrigger, random: Random): PatternTrigger {
  const [down, right] = trigger.shape.map((side) => Math.round(uniform(-side / 8, side / 8, random)));
  return rolled(trigger, down, right);
}

/** The pattern shifted by whole pixels, around the image's edges. */
function rolled(trigger: PatternTrigger, down: number, right: number): PatternTrigger {
  const [height, width, channels] = trigger.shape;
  const line = width * channels;
  const shift = (line - right * channels) % line;
  function roll(values: number[]): number[] {
    const result = values.slice();
    for (let y = 0; y < height; y++) {
      const from = ((y - down + height) % height) * line;
      for (let x = 0; x < line; x++) result[y * line + x] = values[from + shift + (shift + x < line ? x : x - line)];
    }
    return result;
  }
  return { ...trigger, keep: roll(trigger.keep), offset: roll(trigger.offset) };
}
