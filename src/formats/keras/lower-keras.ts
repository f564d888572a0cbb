import { curved } from '../../graph/build/arithmetic.js';
import type { Value } from '../../graph/build/value.js';
import type { Constant } from '../../graph/graph.js';
import { insist, sameShape, written } from '../../graph/shapes.js';
import { blaming, type ModelFile } from '../model-file.js';
import { Settings } from '../settings.js';
import { type Arguments, argumentsOf, asValue, revived } from './arguments.js';
import { ACTIVATION_LAYERS, activated } from './layers/activations.js';
import type { Call, Layer } from './layers/call.js';
import { IMAGE_LAYERS } from './layers/images.js';
import { MERGING_LAYERS } from './layers/merging.js';
import { WEIGHTED_LAYERS } from './layers/weighted.js';
import { WINDOW_LAYERS } from './layers/windows.js';
import { isNamesake } from './namesakes.js';
import {
  callFinder,
  isModel,
  type LayerJson,
  layersOf,
  nameOf,
  type Reference,
  referencesIn,
  statedInput,
} from './topology.js';

/** Where a layer stands in its model. */
export interface Place {
  layer: LayerJson;
  /** The names of the nested models around it, outermost first. */
  models: readonly string[];
  /** Its group in a .keras file's weights. */
  group: string;
  /** Whether it, or a model around it, is frozen. */
  frozen: boolean;
}

const LAYERS: ReadonlyMap<string, Layer> = new Map(
  Object.entries({ ...ACTIVATION_LAYERS, ...WEIGHTED_LAYERS, ...WINDOW_LAYERS, ...IMAGE_LAYERS, ...MERGING_LAYERS }),
);

/** Layers that pass their input on at inference, whatever their settings. */
const TRAINING_ONLY =
  /^(Random(Flip|Rotation|Zoom|Translation|Height|Width|Contrast|Brightness|ColorDegeneration|ColorJitter|ElasticTransform|Erasing|GaussianBlur|Grayscale|Hue|Invert|Perspective|Posterization|Saturation|Sharpness|Shear)|RandAugment|AugMix|CutMix|MixUp|ActivityRegularization|Gaussian(Noise|Dropout)|AlphaDropout|StochasticDepth|Identity)$/;

/** Settings that only the building or the training of a layer uses. */
const OF_TRAINING =
  /^(name|trainable|dtype|autocast|seed|noise_shape|batch_(input_)?shape|input_shape)$|_(initializer|regularizer|constraint)$/;

const REMEDY = 'Build the model without it, or export it with model.export("model.onnx", format="onnx")';

/** Nested models that are each called twice double the work with each level. */
const MOST_CALLS = 100_000;

/** As Keras's own `to_snake_case`. */
const snakeCase = (name: string): string =>
  name
    .replace(/(.)([A-Z][a-z]+)/g, '$1_$2')
    .replace(/([a-z])([A-Z])/g, '$1_$2')
    .toLowerCase();

/** A model's layers, each at its place. A .keras file numbers those of one class. */
function placesIn({ layer: model, models, group, frozen }: Place): Place[] {
  const counts = new Map<string, number>();
  return layersOf(model).map((layer) => {
    const kind = snakeCase(layer.class_name);
    const count = counts.get(kind) ?? 0;
    counts.set(kind, count + 1);
    return {
      layer,
      models: group ? [...models, model.config.name] : models,
      group: `${group}/layers/${kind}${count ? `_${count}` : ''}`,
      frozen: frozen || layer.config.trainable === false,
    };
  });
}

/** The parts of a Keras model's file that follow from its description. `weightsOf` gives a layer's in Keras's order. */
export function kerasParts(
  path: string,
  topology: LayerJson,
  version: unknown,
  weightsOf: (place: Place) => Constant[],
): Pick<ModelFile, 'inputShape' | 'lower'> {
  const isKeras3 = !/^[12]\./.test(String(version));
  let calls = 0;

  function lowerModel(place: Place, inputs: Value[]): Value[] {
    const places = placesIn(place);
    if (place.layer.class_name === 'Sequential')
      return places.reduce((values, inner) => lower(inner, { positional: values, named: {} }), inputs);
    const { config } = place.layer;
    const [byName, callOf] = [new Map(places.map((inner) => [nameOf(inner.layer), inner])), callFinder(config)];
    const given = referencesIn(config.input_layers).map(([name]) => name);
    insist(given.length === inputs.length, `has ${given.length} inputs, and gets ${inputs.length}`);
    const results = new Map<string, Value[] | undefined>();
    function tensorOf(reference: Reference, isOutput = false): Value {
      const [[name, , output], call] = [reference, callOf(reference, isOutput)];
      const [key, inner] = [`${call} ${name}`, byName.get(name)];
      if (inner && !results.has(key)) {
        results.set(key, undefined);
        const json = inner.layer.inbound_nodes?.[call];
        if (given.includes(name))
          results.set(key, lower(inner, { positional: [inputs[given.indexOf(name)]], named: {} }));
        else if (json) results.set(key, lower(inner, argumentsOf(json, tensorOf)));
      }
      const tensor = results.get(key)?.[output];
      insist(tensor, `has a layer ${name} that is not connected to the input`);
      return tensor;
    }
    // In the file's order first, in which a layer's inputs are ready, so that a deep model needs no deep stack.
    for (const [name, { layer }] of byName) if (layer.inbound_nodes?.length === 1) tensorOf([name, 0, 0]);
    return referencesIn(config.output_layers).map((reference) => tensorOf(reference, true));
  }

  function lowerLayer(
    layer: LayerJson,
    positional: unknown[],
    named: Settings,
    weights: Constant[],
    frozen: boolean,
  ): Value {
    const { class_name: kind, module, config } = layer;
    const x = (): Value => asValue(positional[0]);
    insist(kind !== 'Lambda', 'holds Python code, which is never run');
    insist(module !== null, 'is a custom layer, of the script that saved it');
    insist(!module || /^(tf_)?keras\b/.test(module), `is a custom layer, of the module ${module}`);
    // Only Keras itself, which states its version, is sure to write every setting.
    insist(
      module || !version || !isNamesake(layer),
      "is a custom layer, with the name of one of Keras's but not its settings",
    );
    if (TRAINING_ONLY.test(kind)) return x();
    // Keras casts what it is given to the input's type.
    if (kind === 'InputLayer') return /int/.test(config.dtype) ? curved(x(), 'truncate') : x();
    const own = LAYERS.get(kind);
    insist(own, 'is of a kind that is not read');
    const policy = config.dtype?.config?.name ?? config.dtype ?? 'float32';
    insist(/^(mixed_)?b?float\d+$/.test(policy), `computes in ${policy}`);
    const settings = new Settings(new Map(Object.entries(config).map(([key, json]) => [key, revived(json)])));
    const call: Call = {
      settings,
      named,
      positional,
      isKeras3,
      frozen,
      weight(shape) {
        const weight = weights.shift();
        insist(weight, 'lacks a weight in this file');
        insist(
          !shape || sameShape(weight.shape, shape),
          `has a weight of shape ${written(weight.shape)} for one of ${written(shape ?? [])}`,
        );
        return weight;
      },
      activate(y) {
        const activation = settings.get<string | LayerJson>('activation') ?? 'linear';
        if (typeof activation === 'string') return activated(y, activation, isKeras3);
        insist(Object.hasOwn(ACTIVATION_LAYERS, activation.class_name), 'has an activation function of its own');
        return lowerLayer(activation, [y], new Settings(new Map()), [], frozen);
      },
    };
    const result = own(asValue([positional[0]].flat().find((one) => (one as Value)?.shape) ?? positional[0]), call);
    settings.pass(OF_TRAINING);
    settings.finish();
    insist(weights.length === 0, 'has more weights than its settings call for');
    return result;
  }

  function lower(place: Place, { positional, named: given }: Arguments): Value[] {
    const { layer, group, frozen } = place;
    return blaming(path, group ? `its layer ${nameOf(layer)} (${layer.class_name})` : 'it', REMEDY, () => {
      insist(++calls <= MOST_CALLS, 'is called too often');
      // Keras 3's `predict` overrules this.
      insist(isKeras3 || given.training !== true, 'is called with training=True, so that it answers as in training');
      const named = new Settings(new Map(Object.entries(given)));
      named.pass(/^(name|training)$/);
      // A layer with several inputs has a mask for each.
      if ([given.mask].flat().every((mask) => !mask)) named.pass(/^mask$/);
      const results = isModel(layer)
        ? lowerModel(place, [positional[0]].flat().map(asValue))
        : [lowerLayer(layer, positional, named, weightsOf(place), frozen)];
      named.finish();
      return results;
    });
  }

  const inputShape = blaming(
    path,
    'it',
    'Build it with keras.Sequential or keras.Model from a keras.Input, and save it again',
    () => {
      insist(isModel(topology), `is a subclass, ${topology.class_name}, whose code is not in the file`);
      const shape = statedInput(topology);
      insist(Array.isArray(shape) && shape.every((side) => side === null || side > 0), 'states no input shape');
      return shape.slice(1);
    },
  );
  return {
    inputShape,
    lower(input) {
      calls = 0;
      const root = { layer: topology, models: [], group: '', frozen: topology.config.trainable === false };
      const outputs = lower(root, { positional: [input], named: {} });
      blaming(path, 'it', 'Save a model that ends in the class scores', () =>
        insist(outputs.length === 1, `has ${outputs.length} outputs`),
      );
      return outputs[0];
    },
  };
}
