// What a layer is called with, from either way in which Keras writes that.
import { constantOf, type Value } from '../../graph/build/value.js';
import { insist } from '../../graph/shapes.js';
import { type Config, isReference, type Reference } from './topology.js';

export interface Arguments {
  positional: unknown[];
  named: Config;
}

/** JSON with Keras's wrappers taken off, and each reference replaced by its tensor. */
export function revived(json: unknown, tensorOf?: (reference: Reference) => Value): unknown {
  if (typeof json !== 'object' || !json) return json;
  const { class_name, config, items } = json as Config;
  const reference = config?.keras_history ?? json;
  if (tensorOf && isReference(reference))
    return reference[0] === '_CONSTANT_VALUE' ? reference[2] : tensorOf(reference);
  if (Array.isArray(json)) return json.map((item) => revived(item, tensorOf));
  if (class_name === '__ellipsis__') return '...';
  if (class_name === '__slice__') return config;
  return /^__(tuple|tensor|numpy)__$/.test(class_name) ? revived(items ?? config.value, tensorOf) : json;
}

export function argumentsOf(call: unknown, tensorOf: (reference: Reference) => Value): Arguments {
  const { args, kwargs } = call as Config;
  const sources = isReference(call) ? [call] : (call as Reference[]);
  const positional = revived(args ?? [sources.length === 1 ? sources[0] : sources], tensorOf) as unknown[];
  const named = Object.entries((args ? kwargs : sources[0][3]) ?? {});
  return { positional, named: Object.fromEntries(named.map(([name, json]) => [name, revived(json, tensorOf)])) };
}

/** A tensor, a number or nested lists of numbers, as a value. */
export function asValue(given: unknown): Value {
  if ((given as Value)?.shape) return given as Value;
  const shape = [];
  for (let inner = given; Array.isArray(inner); [inner] = inner) shape.push(inner.length);
  const numbers = [given].flat(Infinity);
  insist(numbers.every(Number.isFinite), 'has an argument that is neither a tensor nor numbers');
  return constantOf(numbers as number[], shape);
}
