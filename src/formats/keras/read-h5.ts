// The .h5 of Keras 2 and 3: the description in an attribute, and a group of weights for each of the outer layers.
import type { Group } from 'h5wasm';
import { insist } from '../../graph/shapes.js';
import { type ModelFile, refusal } from '../model-file.js';
import { baseName } from '../source.js';
import { arraysUnder, editHdf5, readHdf5, textsOf } from './hdf5.js';
import { kerasParts } from './lower-keras.js';
import { asConstant, type NamedWeight, weightsNamed } from './named-weights.js';

export async function readH5(path: string, name: string, bytes: Uint8Array): Promise<ModelFile> {
  const { topology, version, groups } = await readHdf5(path, bytes, (file) => {
    const [[json], [version]] = ['model_config', 'keras_version'].map((key) => textsOf(file, key));
    if (!json) throw refusal(path, 'it holds weights and no model', 'In Keras, run model.save("model.keras")');
    return { topology: JSON.parse(json), version, groups: weightsByLayer(file.get('model_weights') as Group) };
  });
  return {
    path,
    files: new Map([[baseName(name), bytes]]),
    weights: [...groups.values()].flat().map(({ values }) => values),
    ...kerasParts(path, topology, version, (place) => {
      const group = groups.get(place.models[0] ?? place.layer.config.name) ?? [];
      return (place.models.length > 0 ? weightsNamed(group, place) : group).map((weight) =>
        asConstant(weight, weight.key),
      );
    }),
    withWeights: async (changed) => readH5(path, name, await editHdf5(path, bytes, changed)),
  };
}

function weightsByLayer(root: Group): Map<string, NamedWeight[]> {
  const arrays = arraysUnder(root);
  const weightsOf = (group: Group): NamedWeight[] =>
    textsOf(group, 'weight_names').map((name) => {
      const key = `${group.path}/${name}`;
      insist(arrays.has(key), `lacks the weight ${name}`);
      return { ...arrays.get(key)!, name, key };
    });
  return new Map(textsOf(root, 'layer_names').map((layer) => [layer, weightsOf(root.get(layer) as Group)]));
}
