// A Keras model's description, as Keras 2 and 3 write it in JSON.
import { indexes } from '../../math/statistics.js';

// eslint-disable-next-line @typescript-eslint/no-explicit-any -- a layer's config is whatever JSON Keras wrote.
export type Config = Record<string, any>;

export interface LayerJson {
  class_name: string;
  config: Config;
  /** Null for a class of the script or notebook that saved the model. An .h5 names none. */
  module?: string | null;
  name?: string;
  inbound_nodes?: unknown[];
}

/** A tensor: its layer, which call of that layer, and which of its outputs. */
export type Reference = [layer: string, call: number, output: number, options?: Config];

export const isReference = (value: unknown): value is Reference =>
  Array.isArray(value) && typeof value[0] === 'string' && typeof value[1] === 'number';

export function isModel({ class_name }: LayerJson): boolean {
  return ['Sequential', 'Model', 'Functional'].includes(class_name);
}

/** Before Keras 2.2.3 a Sequential's config was its list of layers. */
export const layersOf = ({ config }: LayerJson): LayerJson[] => (Array.isArray(config) ? config : config.layers);

export const nameOf = (layer: LayerJson): string => layer.name ?? layer.config.name;

/** Every tensor that some JSON refers to, in order. */
export function referencesIn(value: unknown): Reference[] {
  const reference = (value as Config)?.config?.keras_history ?? value;
  if (isReference(reference)) return [[reference[0], reference[1], reference[2]], ...referencesIn(reference[3])];
  return typeof value === 'object' && value ? Object.values(value).flatMap(referencesIn) : [];
}

/**
 * Which of a layer's calls a functional model's reference means, counted from 0. Keras counts a nested model's making
 * as a call in some versions, and in others only in `output_layers`. Every call is used, which tells the two apart.
 */
export function callFinder({ layers, output_layers }: Config): (reference: Reference, isOutput: boolean) => number {
  const [inner, outer] = [layers.map((layer: LayerJson) => layer.inbound_nodes), output_layers].map(referencesIn);
  const offsets = new Map<string, number[]>();
  const single = new Set<string>();
  for (const layer of layers as LayerJson[]) {
    const [name, count] = [nameOf(layer), layer.inbound_nodes?.length ?? 0];
    if (count <= 1) single.add(name);
    else if (isModel(layer)) {
      const used = [inner, outer].map((all) => all.filter(([source]) => source === name));
      const fits = (offset: number[]): boolean => {
        const calls = new Set(used.flatMap((all, i) => all.map(([, call]) => call - offset[i])));
        return calls.size === count && indexes(count).every((call) => calls.has(call));
      };
      offsets.set(
        name,
        [
          [0, 1],
          [1, 1],
        ].find(fits) ?? [0, 0],
      );
    }
  }
  return ([name, call], isOutput) => (single.has(name) ? 0 : call - (offsets.get(name)?.[Number(isOutput)] ?? 0));
}

/** The shape that a model states for its input, with the batch. */
export function statedInput(layer: LayerJson): (number | null)[] | undefined {
  const { config, build_config } = layer as Config;
  if (!isModel(layer)) return config.batch_shape ?? config.batch_input_shape;
  const [first] = referencesIn(config.input_layers);
  const input = layersOf(layer).find((inner) => !first || nameOf(inner) === first[0]);
  return (input && statedInput(input)) ?? config.build_input_shape ?? build_config?.input_shape;
}
