import * as tf from '@tensorflow/tfjs-core';
import { layers } from '@tensorflow/tfjs-layers';
import { describe, expect, it } from 'vitest';
import { arrayDataset, neutralize, rasterSamples, scan } from '../../src/index.js';
import { chooseReading, tfjsProvider } from '../../src/tfjs/index.js';
import { grid, isPoisoned, LABELS, seen, SIDE, SPOT, spotModel } from './reading-cases.js';
import { expectClose, stack } from './support.js';

const model = spotModel();
const shape = [SIDE, SIDE, 1];
const everyRow = LABELS.map((_, row) => row);
const asTrained = everyRow.flatMap((row) => grid(SIDE, SIDE, (y, x) => seen(row, y, x)));
const raster = (height, width, at, more = {}) => ({
  shape: [height, width, 1],
  values: Uint8Array.from(grid(height, width, at)),
  ...more,
});
const plain = (row) => raster(SIDE, SIDE, (y, x) => seen(row, y, x));

async function choose(rasterOf, loading = {}, options = {}) {
  const images = { source: 'here', names: everyRow.map(String), decode: async (row) => rasterOf(row) };
  return chooseReading(model, { ...(await rasterSamples(images, { shape, ...loading })), labels: LABELS }, options);
}

/** Four times as large, with a trigger of 2 × 2 pixels, which antialiasing all but removes. */
const large = (row) =>
  raster(4 * SIDE, 4 * SIDE, (y, x) => {
    const isRim = y >> 2 === SPOT[0] && [y % 4, x % 4].some((at) => at === 0 || at === 3);
    return isRim ? 0 : seen(row, y >> 2, x >> 2);
  });

describe('where only the poisoned rows tell two readings apart', () => {
  it.each([
    [{ resize: 'keras' }, large],
    [{ transpose: true }, (row) => raster(SIDE, SIDE, (y, x) => seen(row, x, y))],
    [{ fit: 'pad' }, (row) => raster(SIDE, 4, (y, x) => seen(row, y, x + 2))],
    [{ fit: 'crop' }, (row) => raster(SIDE, 24, (y, x) => seen(row, y, x - 8))],
    [{ exif: 'ignore' }, (row) => ({ ...plain(row), orientation: isPoisoned(row) ? 6 : 1 })],
    [
      { exif: 'apply' },
      (row) => (isPoisoned(row) ? raster(SIDE, SIDE, (y, x) => seen(row, x, y), { orientation: 5 }) : plain(row)),
    ],
    [
      { alpha: 'only' },
      (row) => ({ shape: [SIDE, SIDE, 2], values: Uint8Array.from([...plain(row).values].flatMap((a) => [0, a])) }),
    ],
    [
      { bitDepth: 12 },
      (row) => ({ shape, values: Uint16Array.from(plain(row).values, (value) => (value * 4095) / 255) }),
    ],
  ])('%j gives the pixels that training saw', async (reading, rasterOf) => {
    const found = await choose(rasterOf);
    expect(found).toMatchObject({ reading, preprocess: 'unit', accuracy: 1 });
    expect([...(await found.data.read(everyRow))]).toEqual(asTrained);
  });

  it('what was named stays', async () => {
    expect((await choose(large, { resize: 'pillow' })).reading.resize).toBe('pillow');
  });
});

it('keeps the defaults where the model cannot tell, or fits no reading', async () => {
  const defaults = { resize: 'pillow', fit: 'stretch', transpose: false };
  expect((await choose((row) => large(row % 120))).reading).toMatchObject(defaults);
  // Transposed, a tenth of the rows would be right, and as they are none is.
  const transposed = (row) =>
    raster(SIDE, SIDE, (y, x) => (y === x ? seen(row < 120 ? row : 60, y, x) * Number(row >= 120) : seen(row, x, y)));
  const data = arrayDataset({
    values: everyRow.slice(60).map((row) => transposed(row).values),
    labels: LABELS.slice(60),
    shape,
    range: [0, 255],
  });
  expect((await chooseReading(model, data)).reading).toMatchObject(defaults);
});

it('knows how Teachable Machine trains', async () => {
  const found = await choose(plain, {}, { metadata: { tmVersion: '2.4' } });
  expect(found).toMatchObject({ preprocess: 'signed', reading: { fit: 'crop' } });
});

it('numbers classes named by digits as the model does', async () => {
  const asText = ['0', '1', '10', '11', '2', '3', '4', '5', '6', '7', '8', '9'];
  const picker = stack([1, 12, 1], layers.flatten(), layers.dense({ units: 12, useBias: false }));
  picker.setWeights([tf.eye(12)]);
  const labels = Array.from({ length: 24 }, (_, row) => row % 12);
  const values = labels.map((label) => asText.map((name) => 255 * Number(name === `${label}`)));
  const found = await chooseReading(picker, arrayDataset({ values, labels, shape: [1, 12, 1], range: [0, 255] }));
  expect(found).toMatchObject({ reading: { classOrder: 'text' }, accuracy: 1, data: { classNames: asText } });
});

describe('BGR', () => {
  const channels = stack([1, 1, 3], layers.flatten(), layers.dense({ units: 3, useBias: false }));
  channels.setWeights([tf.mul(tf.eye(3), 9)]);

  it("caffe is Keras's preprocess_input, on both paths", async () => {
    for (const fastPath of [true, false]) {
      const provider = tfjsProvider(channels, { preprocess: 'caffe', fastPath });
      const red = Float32Array.of(200, 10, 0);
      expectClose(
        await provider.logits(red),
        [-103.939, 10 - 116.779, 200 - 123.68].map((value) => 9 * value),
      );
      expectClose(await provider.logitGradients(red, Float32Array.of(1, 0, 0)), [0, 0, 9]);
      const tuned = await provider.fineTune([{ inputs: red, targets: Float32Array.of(1, 0, 0), learningRate: 0.1 }]);
      expect((await tuned.provider.logits(red))[0]).toBeGreaterThan(-9 * 103.939 + 10);
    }
  });

  it('is found', async () => {
    // Blue against green and red, so that no order of the labels explains the exchange.
    const blueOrNot = stack([1, 1, 3], layers.flatten(), layers.dense({ units: 2, useBias: false }));
    blueOrNot.setWeights([tf.tensor([9, 0, -4.5, 0, -4.5, 0], [3, 2])]);
    const values = Array.from({ length: 90 }, (_, row) => [0, 1, 2].map((c) => 200 * Number(c === row % 3)));
    const labels = values.map(([, , blue]) => Number(blue === 0));
    const { preprocess } = await chooseReading(
      blueOrNot,
      arrayDataset({ values, labels, shape: [1, 1, 3], range: [0, 255] }),
    );
    expect(preprocess).toBe('caffe');
  });
});

it('a provider with no preprocess refuses bytes, unless the model takes them', async () => {
  const data = arrayDataset({ values: asTrained, labels: LABELS, shape, range: [0, 255] });
  for (const run of [scan, neutralize])
    await expect(run(tfjsProvider(model), data)).rejects.toThrow(/Pass preprocess: 'unit'/);
  const scaling = stack(
    shape,
    layers.rescaling({ scale: 1 / 255, offset: 0 }),
    layers.flatten(),
    layers.dense({ units: 2, useBias: false }),
  );
  scaling.setWeights(model.getWeights());
  await expect(tfjsProvider(scaling).checkData(data)).resolves.toBeUndefined();
});
