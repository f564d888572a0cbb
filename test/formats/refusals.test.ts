import fc from 'fast-check';
import { strToU8, unzipSync, zipSync } from 'fflate';
import { symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { PbfWriter } from 'pbf';
import { expect, it } from 'vitest';
import { fromHalf, toHalf } from '../../src/formats/half.js';
import { CounterpoisonError } from '../../src/index.js';
import { loadModel } from '../../src/node/index.js';
import { modelFromFiles, tfjsProvider } from '../../src/tfjs/index.js';
import { scratch } from '../cli/support.js';
import '../tfjs/support.js';
import { bytesOf, fixture, INPUTS, replaced } from './support.js';

const newFolder = scratch();
const [onnx, data] = [bytesOf('convnet.onnx'), bytesOf('convnet.onnx.data')];
const withData = (model, weights = data) => ({ 'convnet.onnx': model, 'convnet.onnx.data': weights });
const archive = unzipSync(bytesOf('keras3.keras'));
const config = new TextDecoder().decode(archive['config.json']);
const keras = (json) => ({ 'net.keras': zipSync({ ...archive, 'config.json': strToU8(json) }, { level: 0 }) });

/** An ONNX file of nothing but tensors of bytes, each `[location, ...sides]`. */
function naming(...tensors) {
  const writer = new PbfWriter();
  const message = (field, write) => writer.writeMessage(field, write, undefined);
  message(8, () => writer.writeVarintField(2, 13));
  message(7, () =>
    tensors.forEach(([location, ...sides], i) =>
      message(5, () => {
        writer.writePackedVarint(1, sides);
        writer.writeVarintField(2, 2);
        writer.writeStringField(8, `tensor ${i}`);
        message(13, () => ['location', location].forEach((text, k) => writer.writeStringField(k + 1, text)));
      }),
    ),
  );
  return { 'net.onnx': writer.finish(), 'notes.txt': 'private' };
}

it.each([
  [naming(['notes.txt', 4]), /names notes.txt, which holds more than its weights/],
  [naming(['.env', 4]), /keeps weights in a hidden file, .env/],
  [naming(['keys/id', 4]), /keys\/id, outside its own folder/],
  [naming(['w.data', 4], ['W.data', 4]), /names the file W.data in two ways/],
  [naming(['w.data', 4], ['./w.data', 4]), /w.data is missing/],
  [naming(['NET.onnx', 4]), /names the file NET.onnx in two ways/],
  [naming(...Array(3).fill(['notes.txt', 2 ** 14, 2 ** 14])), /has over 2 GB of weights/],
  [{ 'net.pth': 'x' }, /net.pth is a pickle.*torch.onnx.export\(/],
  [{ 'net.onnx': zipSync({ 'net/data.pkl': data }) }, /net.onnx is a pickle/],
  [{ 'net.onnx': '' }, /net.onnx is empty/],
  [{ 'net.h5': 'version https://git-lfs.github.com/spec/v1' }, /git lfs pull/],
  [withData(onnx.subarray(0, 900)), /convnet.onnx cannot be loaded: it is damaged or cut short/],
  [{ 'convnet.onnx': onnx }, /convnet.onnx.data is missing/],
  [withData(onnx, data.subarray(0, 900)), /does not fit into convnet.onnx.data, which is cut/],
  [withData(onnx, new Uint8Array(data.length).fill(255)), /holds NaN in \S+weight/],
  [withData(replaced('convnet.onnx', 'convnet.onnx.data', '../vnet.onnx.data')), /outside its own folder/],
  [
    withData(replaced('convnet.onnx', 'HardSwish', 'HardTwist')),
    /node \S+ \(HardTwist\) is an operator that is not read/,
  ],
  [withData(replaced('convnet.onnx', 'ceil_mode', 'roof_mode')), /\(MaxPool\) has the setting roof_mode/],
  [keras(config.replace('"UpSampling2D"', '"Lambda"')), /layer up_sampling2d \(Lambda\) holds Python code/],
  [
    keras(config.replace(/"keras.layers"(, "class_name": "Dense")/, '"mine"$1')),
    /layer dense \(Dense\) is a custom layer/,
  ],
  [keras(config.replace(/"keras.layers"(, "class_name": "Dense")/, 'null$1')), /\(Dense\) is a custom layer/],
  [keras(config.replace('"units"', '"lora_rank": 2, "units"')), /layer dense \(Dense\) has the setting lora_rank/],
  [keras(config.replace('"bilinear"', '"lanczos3"')), /up_sampling2d.*interpolation lanczos3/],
  [keras(config.replace('"use_bias": true', '"use_bias": false')), /layer conv2d.*more weights/],
  [keras(config.replace('"size": [2, 2]', '"size": [9000000, 2]')), /up_sampling2d.*too large/],
  [{ 'net.keras': bytesOf('keras3.keras').subarray(0, 9000) }, /net.keras is damaged or cut short/],
  [{ 'net.h5': bytesOf('keras2.h5').subarray(0, 9000) }, /net.h5 cannot be loaded: its HDF5 data is damaged or cut/],
  [{ 'net.weights.h5': archive['model.weights.h5'] }, /holds weights and no model.*model.save\(/],
])('a file is refused with its cause (%#)', async (files, message) => {
  await expect(modelFromFiles(files)).rejects.toThrow(message);
});

it("follows no link out of an ONNX model's folder, unless the model is a link to the same", async () => {
  const [own, linked] = [newFolder(), newFolder()];
  writeFileSync(join(own, 'convnet.onnx'), onnx);
  symlinkSync(fixture('convnet.onnx'), join(linked, 'convnet.onnx'));
  for (const folder of [own, linked]) symlinkSync(fixture('convnet.onnx.data'), join(folder, 'convnet.onnx.data'));
  await expect(loadModel(own)).rejects.toThrow(/convnet.onnx.data is a link that leads out/);
  expect((await loadModel(linked)).files).toHaveLength(2);
});

it('takes a file of weights that is padded with zeros', async () => {
  const { model } = await modelFromFiles(withData(onnx, Buffer.concat([data, new Uint8Array(64)])));
  expect(tfjsProvider(model).classCount).toBe(3);
});

async function expectModelOrOurError(files) {
  try {
    const { model } = await modelFromFiles(files);
    await tfjsProvider(model).inputGradients(INPUTS, Int32Array.of(0, 1));
    model.dispose();
  } catch (error) {
    if (!(error instanceof CounterpoisonError)) throw error;
  }
}

it.each(['convnet-opset11.onnx', 'vit-open.onnx', 'keras2.h5'])(
  '%s with a byte changed gives a model or one of our errors',
  async (name) => {
    const bytes = bytesOf(name);
    const property = fc.asyncProperty(fc.noBias(fc.nat(bytes.length - 1)), fc.nat(255), (place, value) =>
      expectModelOrOurError({ [name]: Uint8Array.from(bytes).fill(value, place, place + 1) }),
    );
    await fc.assert(property, { seed: 1, numRuns: 60 });
  },
);

it('a .keras file with a value of its description replaced gives a model or one of our errors', async () => {
  const values = fc.constantFrom(null, -1, 0, 1.5, 1e9, 'x', 'conv2d', [], {}, [[]]);
  const property = fc.asyncProperty(fc.noBias(fc.nat(700)), values, (place, value) => {
    let seen = 0;
    return expectModelOrOurError(
      keras(JSON.stringify(JSON.parse(config, (_, old) => (seen++ === place ? value : old)))),
    );
  });
  await fc.assert(property, { seed: 1, numRuns: 40 });
});

it('halves are read and written as IEEE 754 has them', () => {
  const [bits, values] = [
    [0, 1, 0x3c00, 0xc000, 0x3555, 0x7bff],
    [0, 2 ** -24, 1, -2, 0.333251953125, 65504],
  ];
  expect([bits.map(fromHalf), values.map(toHalf)]).toEqual([values, bits]);
  expect([1 / 3, 1.9999, 1e9].map(toHalf)).toEqual([0x3555, 0x4000, 0x7bff]);
});
