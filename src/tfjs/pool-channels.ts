import { sizeOf } from '../data/dataset.js';

/** For each of some feature maps of one shape, each channel's mean, and then each channel's maximum. */
export function poolChannels(maps: Float32Array, shape: readonly number[]): Float32Array {
  const [size, channels] = [sizeOf(shape), shape.at(-1)!];
  const pooled = new Float32Array((2 * channels * maps.length) / size);
  for (let start = 0, out = 0; start < maps.length; start += size, out += 2 * channels)
    for (let c = 0; c < channels; c++) {
      let total = 0;
      let most = -Infinity;
      for (let at = start + c; at < start + size; at += channels) {
        total += maps[at];
        if (maps[at] > most) most = maps[at];
      }
      pooled[out + c] = (total * channels) / size;
      pooled[out + channels + c] = most;
    }
  return pooled;
}
