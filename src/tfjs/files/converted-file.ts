import { kerasParts } from '../../formats/keras/lower-keras.js';
import { asConstant, weightsNamed } from '../../formats/keras/named-weights.js';
import type { Config } from '../../formats/keras/topology.js';
import type { ModelFile } from '../../formats/model-file.js';
import { modelIn } from './keras-topology.js';
import { type Artifacts, joinBytes, valuesOf } from './read-artifacts.js';

/** A Keras model that the converter wrote as model.json, for the reader of Keras's own files. */
export function convertedFile({ path, json, weights }: Artifacts): ModelFile {
  const named = weights.map((weight, i) => ({ ...weight.spec, key: String(i), values: valuesOf(weight) }));
  const weightsManifest = [{ paths: ['weights.bin'], weights: weights.map(({ spec }) => spec) }];
  return {
    path,
    files: new Map([
      ['weights.bin', joinBytes(weights.map(({ bytes }) => bytes))],
      ['model.json', new TextEncoder().encode(JSON.stringify({ ...json, weightsManifest }))],
    ]),
    weights: named.map(({ values }) => values),
    ...kerasParts(path, modelIn(json.modelTopology), (json.modelTopology as Config).keras_version, (place) =>
      weightsNamed(named, place).map((weight) => asConstant(weight, weight.key)),
    ),
    async withWeights(changed) {
      const rewritten = weights.map((weight, i) => {
        const [values, { name, shape }] = [changed.get(String(i)), weight.spec];
        return values
          ? { spec: { name, shape, dtype: 'float32' as const }, bytes: new Uint8Array(values.slice().buffer) }
          : weight;
      });
      return convertedFile({ path, json, weights: rewritten });
    },
  };
}
