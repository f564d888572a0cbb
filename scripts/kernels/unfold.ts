// Between images and their windows, a row for each output pixel, so that a convolution is one matrix product. Both work on
// `rows` rows of the output from `first` on, counted through all images. A window's row has room for a vector past its end.
import {
  channels,
  columnStride,
  height,
  left,
  outHeight,
  outWidth,
  rowStride,
  top,
  width,
  windowHeight,
  windowWidth,
} from './geometry';

const ZERO = f32x4(0, 0, 0, 0);

export function unfold(x: usize, windows: usize, step: i32, first: i32, rows: i32): void {
  const pixelBytes = 4 * channels,
    runBytes = pixelBytes * windowWidth,
    rowBytes = pixelBytes * width;
  const across = pixelBytes * columnStride;
  for (let row = first; row < first + rows; row++, windows += step * outWidth)
    for (let i = 0; i < windowHeight; i++) {
      const y = (row % outHeight) * rowStride - top + i;
      const source = x + ((row / outHeight) * height + y) * rowBytes,
        length = y >= 0 && y < height ? rowBytes : 0;
      let to = windows + i * runBytes;
      for (let at = -left * pixelBytes, end = to + step * outWidth; to < end; at += across, to += step)
        if (at >= 0 && at + runBytes <= length)
          for (let c = 0; c < runBytes; c += 16) v128.store(to + c, v128.load(source + at + c));
        else {
          const high = min(runBytes, length - at),
            low = max(0, -at);
          for (let c = 0; c < min(low, runBytes); c += 16) v128.store(to + c, ZERO);
          for (let c = low; c < high; c += 16) v128.store(to + c, v128.load(source + at + c));
          for (let c = max(low, high); c < runBytes; c += 16) v128.store(to + c, ZERO);
        }
    }
}

/** Adds each window to its place in `dx`. */
export function fold(dx: usize, windows: usize, step: i32, first: i32, rows: i32): void {
  const pixelBytes = 4 * channels,
    runBytes = pixelBytes * windowWidth,
    rowBytes = pixelBytes * width;
  const across = pixelBytes * columnStride;
  // A load that partly overlaps a fresh store must wait for it, so neighbours take turns.
  for (let turn = 0; turn < 4; turn++)
    for (let row = first; row < first + rows; row++) {
      const corner = (row % outHeight) * rowStride - top,
        image = dx + (row / outHeight) * height * rowBytes;
      for (let i = max(0, -corner); i < min(windowHeight, height - corner); i++) {
        const target = image + (corner + i) * rowBytes,
          start = windows + step * outWidth * (row - first) + i * runBytes;
        let at = turn * across - left * pixelBytes;
        for (
          let from = start + turn * step, end = start + step * outWidth;
          from < end;
          at += 4 * across, from += 4 * step
        ) {
          const high = min(runBytes, rowBytes - at),
            to = target + at;
          let c = max(0, -at);
          for (; c + 16 <= high; c += 16) v128.store(to + c, f32x4.add(v128.load(to + c), v128.load(from + c)));
          for (; c < high; c += 4) store<f32>(to + c, load<f32>(to + c) + load<f32>(from + c));
        }
      }
    }
}
