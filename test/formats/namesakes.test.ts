import { expect, it } from 'vitest';
import { modelFromFiles, tfjsProvider } from '../../src/tfjs/index.js';
import '../tfjs/support.js';
import { replaced } from './support.js';

/** A Keras model as the converter writes it, which is described as in an .h5. Its last layer passes two values on. */
function converted(version, dtype, ...middle) {
  const layer = (class_name, name, config) => ({ class_name, config: { name, trainable: true, ...config } });
  const layers = [
    layer('InputLayer', 'input', { batch_input_shape: [null, 2], dtype }),
    ...middle.map(([kind, config]) => layer(kind, 'middle', config)),
    layer('Dense', 'dense', { units: 2, use_bias: false, activation: 'linear', bias_initializer: null }),
  ];
  const json = {
    modelTopology: {
      keras_version: version,
      model_config: { class_name: 'Sequential', config: { name: 'net', layers } },
    },
    weightsManifest: [{ paths: ['w.bin'], weights: [{ name: 'dense/kernel', shape: [2, 2], dtype: 'float32' }] }],
  };
  return modelFromFiles({
    'model.json': JSON.stringify(json),
    'w.bin': new Uint8Array(Float32Array.of(1, 0, 0, 1).buffer),
  });
}
const logitsOf = async (...model) => [
  ...(await tfjsProvider((await converted(...model)).model).logits(Float32Array.of(1.75, 200.5))),
];

it('an input of whole numbers cuts off fractions, as in Keras', async () => {
  expect(await logitsOf('3.9.0', 'uint8')).toEqual([1, 200]);
  expect(await logitsOf('2.15.0', 'int32')).toEqual([1, 200]);
  expect(await logitsOf('3.9.0', 'float32')).toEqual([1.75, 200.5]);
});

it("a layer with a stock name is read only with the stock one's settings", async () => {
  expect(await logitsOf('2.15.0', 'float32', ['StochasticDepth', { drop_path_rate: 0.5 }])).toEqual([1.75, 200.5]);
  for (const layer of [
    ['StochasticDepth', { survival: 0.5 }],
    ['Sum', { axis: 1, keepdims: true }],
  ])
    await expect(logitsOf('2.15.0', 'float32', layer)).rejects.toThrow(/layer middle \(\w+\) is a custom layer/);
  const h5 = replaced('keras3.h5', 'gamma_initializer', 'other_initializer');
  await expect(modelFromFiles({ 'net.h5': h5 })).rejects.toThrow(/Normalization\) is a custom layer/);
});

it('an activation that Keras 2 lacks is a custom one in its files', async () => {
  const layer = ['Activation', { activation: 'hard_tanh' }];
  expect(await logitsOf('3.9.0', 'float32', layer)).toEqual([1, 1]);
  await expect(logitsOf('2.15.0', 'float32', layer)).rejects.toThrow(/custom activation hard_tanh/);
});
