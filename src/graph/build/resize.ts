import { indexes, sum } from '../../math/statistics.js';
import { checked } from '../shapes.js';
import { resampled } from './layout.js';
import type { Value } from './value.js';

/** A weight for each distance, up to `radius`. */
export interface Filter {
  radius: number;
  weight(distance: number): number;
}

export const LINEAR: Filter = { radius: 1, weight: (distance) => Math.max(0, 1 - distance) };

/** Keys's cubic convolution (1981). */
export function cubic(a: number): Filter {
  const weight = (d: number): number =>
    d <= 1 ? ((a + 2) * d - (a + 3)) * d * d + 1 : d < 2 ? a * (((d - 5) * d + 8) * d - 4) : 0;
  return { radius: 2, weight };
}

export interface Interpolation {
  filter: Filter;
  /** Where a new place lies among the old ones. */
  position(place: number): number;
  /** Widens the filter, against aliasing. Default 1. */
  stretch?: number;
  /** Whether places outside the image are left out. Default: they repeat its edge. */
  dropsOutside?: boolean;
}

/** Resizes along one axis. */
export function interpolated(x: Value, axis: number, length: number, how: Interpolation): Value {
  const { filter, position, stretch = 1, dropsOutside } = how;
  const [last, reach] = [x.shape[axis] - 1, Math.ceil(filter.radius * stretch)];
  checked([length, reach], 2 ** 20);
  return resampled(x, axis, length, (place) => {
    const centre = position(place);
    const places = indexes(2 * reach)
      .map((i) => Math.floor(centre) - reach + 1 + i)
      .filter((from) => !dropsOutside || (from >= 0 && from <= last));
    const weights = places.map((from) => filter.weight(Math.abs(from - centre) / stretch));
    const total = sum(weights);
    return places.map((from, i) => [Math.min(Math.max(from, 0), last), weights[i] / total]);
  });
}
