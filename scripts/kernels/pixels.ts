// Loops over one image, channels last. Each may read and write a vector past the end of its arrays.

/** `energy` and `across` have a border of zeros, a pixel wide. `weights` has none. */
export function level(
  image: usize,
  energy: usize,
  across: usize,
  weights: usize,
  height: i32,
  width: i32,
  channels: i32,
  floorShare: f32,
): void {
  const line = 4 * (width + 2);
  let total: f64 = 0;
  for (let y = 0, from = image; y < height; y++)
    for (let at = energy + (y + 1) * line + 4, end = at + 4 * width; at < end; at += 4) {
      let squares: f32 = 0;
      for (let c = 0; c < channels; c++, from += 4) squares += load<f32>(from) * load<f32>(from);
      store<f32>(at, squares);
      total += squares;
    }
  if (total == 0) return;
  for (let at = line; at < (height + 1) * line; at += 16) v128.store(across + at, sumOfThree(energy + at, 4));
  v128.store(across + (height + 1) * line, f32x4(0, 0, 0, 0));
  const floor = f32x4.splat(f32((9 * floorShare * total) / (height * width)));
  for (let y = 0; y < height; y++) {
    for (let x = 0; x < 4 * width; x += 16) {
      const deviation = f32x4.sqrt(f32x4.add(sumOfThree(across + (y + 1) * line + 4 + x, line), floor));
      v128.store(weights + x, f32x4.div(f32x4.splat(1), f32x4.mul(deviation, f32x4.sqrt(deviation))));
    }
    for (let x = 0; x < 4 * width; x += 4)
      for (let c = 0; c < channels; c++, image += 4) store<f32>(image, load<f32>(image) * load<f32>(weights + x));
  }
}

function sumOfThree(at: usize, step: usize): v128 {
  return f32x4.add(f32x4.add(v128.load(at - step), v128.load(at)), v128.load(at + step));
}

/** Each value as a byte: (value − low)·toBin, rounded. */
export function quantise(image: usize, bins: usize, count: i32, low: f32, toBin: f32): void {
  const shift = f32x4.splat(0.5 - low * toBin),
    scale = f32x4.splat(toBin);
  for (const end = bins + count; bins < end; image += 16, bins += 4) {
    const whole = i32x4.trunc_sat_f32x4_s(f32x4.add(f32x4.mul(v128.load(image), scale), shift));
    const short = i16x8.narrow_i32x4_s(whole, whole);
    v128.store32_lane(bins, i8x16.narrow_i16x8_u(short, short), 0);
  }
}

function distance(a: v128, b: v128): v128 {
  return v128.or(i8x16.sub_sat_u(a, b), i8x16.sub_sat_u(b, a));
}

/** For each pixel a hash of `bits` bits of the window there, or −1 where no bin steps by `leastStep`. */
export function windowCodes(
  bins: usize,
  steps: usize,
  codes: usize,
  height: i32,
  width: i32,
  channels: i32,
  side: i32,
  leastStep: i32,
  bits: i32,
): void {
  const line = width * channels;
  for (let at = 0; at < (height - 1) * line; at += 16) {
    const here = v128.load(bins + at);
    const step = i8x16.max_u(
      distance(here, v128.load(bins + at + channels)),
      distance(here, v128.load(bins + at + line)),
    );
    v128.store(steps + at, i8x16.ge_u(step, i8x16.splat(i8(leastStep))));
  }
  // Of a window of three, the step must touch the middle.
  const middle = (side - 2) * (line + channels),
    ofPixel = u32.MAX_VALUE >>> (32 - 8 * channels);
  memory.fill(codes, 0xff, 4 * height * width);
  for (let y = 0; y + side <= height; y++)
    for (let p = y * width; p + side <= (y + 1) * width; p++) {
      if (!(load<u32>(steps + p * channels + middle) & ofPixel)) continue;
      let code: u32 = 0;
      for (let i = 0; i < side; i++)
        for (let j = 0; j < side; j++) {
          code = (code + (load<u32>(bins + (p + i * width + j) * channels) & ofPixel) + 1) * 0x9e3779b1;
          code ^= code >>> 15;
        }
      store<u32>(codes + 4 * p, (code * 0x85ebca6b) >>> (32 - bits));
    }
}

/** For every `step`th value its place, times 17, plus its bin as flat-patches.ts has them. Gives how many codes it wrote. */
export function flatCodes(
  image: usize,
  greys: usize,
  codes: usize,
  size: i32,
  step: i32,
  right: i32,
  down: i32,
  flatOnly: bool,
): i32 {
  let count = 0;
  if (flatOnly) size -= down;
  for (let at = 0, first = 0; at < size; at += step, first += 17) {
    const value = load<f32>(image + 4 * at);
    if (flatOnly && (value != load<f32>(image + 4 * (at + right)) || value != load<f32>(image + 4 * (at + down))))
      continue;
    const grey = i32(load<u8>(greys + at));
    store<i32>(codes + 4 * count++, first + (grey == 255 ? 16 : (grey + 8) / 17));
  }
  return count;
}

/** Each pixel of `out` is the mean of a block. `band` is room for one line. */
export function shrink(
  image: usize,
  band: usize,
  out: usize,
  height: i32,
  width: i32,
  channels: i32,
  factor: i32,
): void {
  const pixel = 4 * channels,
    line = width * pixel;
  for (let top = 0; top < height; top += factor) {
    const tall = min(factor, height - top);
    memory.fill(band, 0, line + 16);
    for (let y = 0; y < tall; y++, image += line)
      for (let at = 0; at < line; at += 16)
        v128.store(band + at, f32x4.add(v128.load(band + at), v128.load(image + at)));
    for (let left = 0; left < width; left += factor) {
      const wide = min(factor, width - left);
      for (let c = 0; c < pixel; c += 4, out += 4) {
        let total: f32 = 0;
        for (let x = left; x < left + wide; x++) total += load<f32>(band + x * pixel + c);
        store<f32>(out, total / f32(tall * wide));
      }
    }
  }
}
