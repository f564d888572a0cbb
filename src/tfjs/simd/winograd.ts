// A 3 × 3 convolution as 36 matrix products of transformed tiles, which scripts/kernels/winograd.ts describes.
import type { Shape } from '../../graph/graph.js';
import { roundUp } from '../../math/simd.js';
import type { Arena } from './arena.js';
import { addCrossProduct, addInto, type Filter, type Needs, type Sides, staged } from './filter.js';

const PLANES = 36;

/** A call takes about this many values of tiles, to stay in cache, and yet enough tiles to be worth reading the weights. */
const [VALUES_A_CALL, TILES_A_CALL] = [2 ** 16, 32];

/** The transformed weights are four times as many. They are made for this many pairs of channels for each tile of an image, */
const PAIRS_A_TILE = 4096;
/** and until the arena has this size. */
const MOST_BYTES = 2 ** 28;

const tilesAlong = (side: number): number => Math.ceil(side / 4);

export function suitsWinograd({ from, to, window: { size, strides, pads } }: Sides, arena: Arena): boolean {
  const tiles = tilesAlong(to[0]) * tilesAlong(to[1]);
  const fits = `${size} ${strides}` === '3,3 1,1' && Math.max(...pads) <= 2 && from[2] % 8 === 0 && to[2] % 8 === 0;
  // Tiles that lie mostly outside the image save nothing.
  return fits && to[0] * to[1] >= 8 * tiles && from[2] * to[2] <= PAIRS_A_TILE * tiles && arena.size < MOST_BYTES;
}

/** The planes of some rows of tiles. */
interface Planes {
  at: number;
  /** The bytes from one plane to the next. */
  step: number;
}

export function winogradFilter({ from, to, window: { pads } }: Sides, arena: Arena, needs: Needs): Filter {
  const { kernels } = arena;
  const [inputs, outputs] = [from[2], to[2]];
  const bytes = 4 * inputs * outputs;
  const [forth, back, sums] = [true, needs.byInput, needs.byWeights].map((is) =>
    arena.allocate(is ? (PLANES * bytes) / 4 : 0),
  );
  const biasRow = arena.allocate(to[1] * outputs);
  const strip = (): number => arena.scratch('strip', 6 * (Math.max(from[1], to[1]) + 6) * Math.max(inputs, outputs));

  /** Goes through the rows of tiles that cover images of a shape, in parts. */
  function inParts(count: number, [height, width]: Shape, work: (first: number, rows: number) => void): void {
    const tiles = Math.max(TILES_A_CALL, VALUES_A_CALL / (PLANES * (inputs + outputs)));
    const [total, most] = [count * tilesAlong(height), roundUp(Math.ceil(tiles / tilesAlong(width)), 2)];
    for (let first = 0; first < total; first += most) work(first, Math.min(most, total - first));
  }

  function planes(name: string, values: number): Planes {
    // An odd number of cache lines keeps the planes from competing for one set.
    const step = roundUp(values, 32) + 16;
    return { at: arena.scratch(name, PLANES * step), step: 4 * step };
  }

  /** The tiles of `x` for `rows` rows of tiles that cover `covered`. Without `pads`, `x` is the gradient of that. */
  function tilesOf(
    x: number,
    [height, width, channels]: Shape,
    covered: Shape,
    first: number,
    rows: number,
    pads?: Shape,
  ): Planes {
    const [down, across, [top, left]] = [tilesAlong(covered[0]), tilesAlong(covered[1]), pads ?? [0, 0]];
    const [tiles, room] = [planes(pads ? 'input tiles' : 'output tiles', rows * across * channels), strip()];
    for (let row = first, at = tiles.at; row < first + rows; row++, at += 4 * across * channels) {
      const image = x + 4 * Math.floor(row / down) * height * width * channels;
      kernels.toTiles(
        image,
        height,
        width,
        channels,
        4 * (row % down) - top,
        left,
        across,
        room,
        at,
        tiles.step,
        pads ? 0 : 1,
      );
    }
    return tiles;
  }

  /** `start` is a row of values that each of the result's begins at, or 0 to add to it. */
  function convolve(
    x: number,
    source: Shape,
    y: number,
    target: Shape,
    pads: Shape,
    weights: number,
    start: number,
    count: number,
  ): void {
    const [[height, width, columns], depth] = [target, source[2]];
    const [down, across, none] = [tilesAlong(height), tilesAlong(width), arena.zeros(columns)];
    inParts(count, target, (first, rows) => {
      const [a, out, room] = [
        tilesOf(x, source, target, first, rows, pads),
        planes('output tiles', rows * across * columns),
        strip(),
      ];
      for (let i = 0; i < PLANES; i++)
        kernels.multiply(
          a.at + i * a.step,
          4 * depth,
          weights + i * bytes,
          out.at + i * out.step,
          4 * columns,
          none,
          rows * across,
          depth,
          columns,
        );
      for (let row = first, at = out.at; row < first + rows; row++, at += 4 * across * columns) {
        const top = 4 * (row % down);
        const pixel = y + 4 * (Math.floor(row / down) * height + top) * width * columns;
        kernels.fromTiles(at, out.step, across, room, pixel, height - top, width, columns, start);
      }
    });
  }

  /** The input's gradient is a convolution too, with the window `flipped` and its channels' roles exchanged. */
  function transform(weights: number, packed: number, flipped: boolean): void {
    const [tall, row] = [
      arena.scratch('input tiles', (18 * bytes) / 4),
      arena.scratch('output tiles', (6 * bytes) / 4),
    ];
    const [first, step] = flipped ? [2 * bytes, -bytes] : [0, bytes];
    kernels.spreadTaps(weights + 3 * first, 3 * step, tall, 3 * bytes, 3 * bytes);
    for (let i = 0; i < 6; i++) {
      kernels.spreadTaps(tall + 3 * i * bytes + first, step, row, bytes, bytes);
      for (let plane = row; plane < row + 6 * bytes; plane += bytes, packed += bytes)
        if (flipped) kernels.packTurned(plane, 4 * outputs, packed, outputs, inputs);
        else kernels.pack(plane, 4 * outputs, packed, inputs, inputs, outputs);
    }
  }

  return {
    load(weights) {
      const at = staged(arena, weights);
      transform(at, forth, false);
      if (needs.byInput) transform(at, back, true);
    },
    forward(x, y, bias, count) {
      kernels.fillRows(biasRow, bias, to[1], outputs);
      convolve(x, from, y, to, [pads[0], pads[2]], forth, biasRow, count);
    },
    backward: (dy, dx, adds, count) =>
      convolve(dy, to, dx, from, [2 - pads[0], 2 - pads[2]], back, adds ? 0 : arena.zeros(from[1] * inputs), count),
    correlate: (x, dy, count) =>
      inParts(count, to, (first, rows) => {
        const [a, b] = [tilesOf(x, from, to, first, rows, [pads[0], pads[2]]), tilesOf(dy, to, to, first, rows)];
        const sides = [rows * tilesAlong(to[1]), inputs, outputs];
        for (let i = 0; i < PLANES; i++)
          addCrossProduct(arena, sums + i * bytes, a.at + i * a.step, inputs, b.at + i * b.step, sides);
      }),
    collect(gradient) {
      const [wide, taps] = [arena.scratch('input tiles', (18 * bytes) / 4), arena.scratch('staged', gradient.length)];
      kernels.gatherTaps(sums, 6 * bytes, wide, 6 * bytes, 6 * bytes);
      for (let i = 0; i < 3; i++) kernels.gatherTaps(wide + 6 * i * bytes, bytes, taps + 3 * i * bytes, bytes, bytes);
      addInto(gradient, arena.floats(taps, gradient.length));
      arena.floats(sums, (PLANES * bytes) / 4).fill(0);
    },
  };
}
