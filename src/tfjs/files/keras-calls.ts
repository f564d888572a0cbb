// How a functional model's layers are wired: Keras 3 and Keras 2's operator layers write it otherwise than tfjs reads it.
import { CounterpoisonError } from '../../support/error.js';
import { type Config, isModel, isReference, type LayerJson, type Reference } from '../../formats/keras/topology.js';
import { type Surroundings, unwrapped } from './keras-layer.js';

/** The constant in a call such as `x / 255`, if it has one. */
export function operandOf(call: unknown): Surroundings['operand'] {
  const { args } = (call ?? {}) as Config;
  const [first] = isReference(call) ? [call] : ((args ? [] : (call ?? [])) as Reference[]);
  const operands: Config[] = args ?? (first?.[0] === '_CONSTANT_VALUE' ? [first[2], first] : [first, first?.[3]?.y]);
  const at = operands.findIndex((operand) => [unwrapped(operand)].flat().every((value) => typeof value === 'number'));
  return at < 0 ? undefined : { value: unwrapped(operands[at]), first: at === 0 };
}

/** Throws if a layer waits for a tensor that never comes, as tfjs-layers would wait for ever. */
export function checkWiring(layers: readonly LayerJson[]): void {
  const calls = new Map(
    layers.map((layer) => [layer.name, Number(isModel(layer) || layer.class_name === 'InputLayer')]),
  );
  let waiting = layers.flatMap(({ name, inbound_nodes }) =>
    (inbound_nodes as Reference[][]).map((sources) => ({ name, sources })),
  );
  while (waiting.length > 0) {
    const rest = waiting.filter(({ name, sources }) => {
      const ready = sources.length > 0 && sources.every(([source, call]) => call < calls.get(source)!);
      if (ready) calls.set(name, calls.get(name)! + 1);
      return !ready;
    });
    if (rest.length === waiting.length)
      throw new CounterpoisonError(`its layer ${rest[0].name} is not connected to the input. Export it again.`);
    waiting = rest;
  }
}
