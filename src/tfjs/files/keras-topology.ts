// Rewrites a layers model into what stock tfjs-layers loads, so that a cured copy needs nothing of ours to run.
import {
  callFinder,
  type Config,
  isModel,
  type LayerJson,
  type Reference,
  referencesIn,
} from '../../formats/keras/topology.js';
import { checkWiring, operandOf } from './keras-calls.js';
import { keepsSides, stockLayers } from './keras-layer.js';
import { type StoredWeight, valuesOf } from './read-artifacts.js';

/** The model itself, without the versions and training settings that Keras wraps it in. */
export function modelIn(topology: Config): LayerJson {
  return topology.model_config ?? topology;
}

/**
 * The same model with stock layers under names of their own, and its weights under the names that tfjs-layers will
 * look for. Keras 3 puts the names of the enclosing models before a weight's, and lets two of them hold one name.
 */
export function stockTopology(
  root: LayerJson,
  stored: readonly StoredWeight[],
  isOwn: boolean,
): { topology: LayerJson; weights: StoredWeight[] } {
  const names = new Set<string>();
  const unclaimed = new Set(stored);
  const weights: StoredWeight[] = [];
  let channels = -1;
  let sides: (number | null)[] | undefined;

  function uniqueName(name: string): string {
    if (typeof name !== 'string' || !name) throw new Error('a layer has no name');
    let unique = name;
    for (let n = 2; names.has(unique); n++) unique = `${name}_${n}`;
    names.add(unique);
    return unique;
  }

  /** A layer's weights by their own part of the name. Of several, the one under the same models, or else the first. */
  function claim(name: string, path: string[]): Map<string, StoredWeight> {
    const own = new Map<string, { weight: StoredWeight; shared: number }>();
    for (const weight of unclaimed) {
      const parts = `/${weight.spec.name}`.split(`/${name}/`);
      const key = parts.at(-1)!.replace(/(^|\/)\w+_cell(_\d+)?\//, '$1');
      if (parts.length < 2 || (key.includes('/') && !/^(for|back)ward_/.test(key))) continue;
      const shared = path.filter((model) => `${parts[0]}/`.includes(`/${model}/`)).length;
      if (shared > (own.get(key)?.shared ?? -1)) own.set(key, { weight, shared });
    }
    own.forEach(({ weight }) => unclaimed.delete(weight));
    return new Map([...own].map(([key, { weight }]) => [key, weight]));
  }

  function rewriteLayer(layer: LayerJson, path: string[]): LayerJson[] {
    if (isModel(layer)) return [rewriteModel(layer, path)];
    const own = layer.class_name === 'InputLayer' ? new Map() : claim(layer.config.name, path);
    const name = uniqueName(layer.config.name ?? layer.name ?? 'layer');
    const takeWeight = (key: string): number[] | undefined => {
      // Keras 2 saves a Normalization's weights without the layer's name.
      const bare = layer.config.mean == null ? [...unclaimed].find(({ spec }) => spec.name === key) : undefined;
      const weight = own.get(key) ?? bare;
      own.delete(key);
      unclaimed.delete(weight);
      return weight && Array.from(valuesOf(weight));
    };
    const build_input_shape = (layer as Config).build_config?.input_shape;
    const config = { ...layer.config, name, ...(layer.class_name === 'Normalization' && { build_input_shape }) };
    sides = (layer.config.batch_shape ?? layer.config.batch_input_shape)?.slice(1, 3) ?? sides;
    const layers = stockLayers(
      { ...layer, config },
      { operand: operandOf(layer.inbound_nodes?.[0]), channels, sides, isOwn, takeWeight },
    );
    if (!layers.every(keepsSides)) sides = undefined;
    for (const [key, { spec, bytes }] of own) {
      const role = layer.class_name === 'DepthwiseConv2D' && key === 'kernel' ? 'depthwise_kernel' : key;
      weights.push({ spec: { ...spec, name: `${name}/${role}` }, bytes });
      channels = spec.shape.at(-1)! * (role === 'depthwise_kernel' ? spec.shape[2] : 1);
    }
    return layers;
  }

  function rewriteModel({ class_name, config: given }: LayerJson, outer: string[]): LayerJson {
    // Before Keras 2.2.3 a Sequential's config was its list of layers.
    const config: Config = Array.isArray(given) ? { layers: given } : given;
    const name = uniqueName(config.name ?? 'model');
    const originals: LayerJson[] = config.layers;
    const rewritten = originals.map((layer) => rewriteLayer(layer, [...outer, config.name]));
    if (class_name === 'Sequential') {
      // tfjs-layers cannot build a nested Sequential that doesn't state its input's shape.
      const shapeless = (layer: LayerJson): boolean => layer.class_name === 'Sequential' && !startsWithShape(layer);
      const layers: LayerJson[] = rewritten
        .flat()
        .flatMap((layer) => (shapeless(layer) ? layer.config.layers : [layer]));
      if (config.build_input_shape) layers[0].config.batch_input_shape ??= config.build_input_shape;
      return { class_name, config: { name, layers } };
    }
    const indexes = new Map(originals.map((layer, i) => [layer.name ?? layer.config.name, i]));
    const callOf = callFinder(config);
    const resolve = (json: unknown, isOutput = false): Reference[] =>
      referencesIn(json)
        .filter(([source]) => source !== '_CONSTANT_VALUE')
        .map((reference) => {
          const i = indexes.get(reference[0])!;
          // In tfjs-layers a model's call 0 is its own making.
          return [
            rewritten[i].at(-1)!.config.name,
            callOf(reference, isOutput) + Number(isModel(originals[i])),
            reference[2],
          ];
        });
    const layers = rewritten.flatMap((chain, i) => {
      const calls = (originals[i].inbound_nodes ?? []).map((call) => resolve((call as Config).args ?? call));
      return chain.map((layer, link) => {
        const wired = calls.map((sources, call) => (link === 0 ? sources : [[chain[link - 1].config.name, call, 0]]));
        return {
          ...layer,
          name: layer.config.name,
          inbound_nodes: wired.map((sources) => sources.map((source) => [...source, {}])),
        };
      });
    });
    checkWiring(layers);
    return {
      class_name: 'Model',
      config: {
        name,
        layers,
        input_layers: resolve(config.input_layers),
        output_layers: resolve(config.output_layers, true),
      },
    };
  }

  // tfjs-layers cannot read a field that is there but undefined.
  const topology = JSON.parse(JSON.stringify(rewriteModel(root, [])));
  return { topology, weights: [...weights, ...unclaimed] };
}

function startsWithShape({ class_name, config }: LayerJson): boolean {
  if (config.batch_input_shape || class_name === 'Model') return true;
  return class_name === 'Sequential' && startsWithShape(config.layers[0]);
}
