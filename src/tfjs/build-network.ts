import { type Range, sizeOf } from '../data/dataset.js';
import { CounterpoisonError } from '../support/error.js';
import type { ImportedModel } from './imported-model.js';
import { isImported, partsOf, type TfjsModel } from './model.js';
import { fuse } from './network/fuse.js';
import { headOf } from './network/landmarks.js';
import { logitsOf } from './network/logits.js';
import { lowerGraph } from './network/lower-graph.js';
import { transposed } from './network/lower-layer.js';
import { lowerModel } from './network/lower-model.js';
import type { Network, Node } from './network/network.js';
import { type Preprocess, preprocessed } from './preprocess.js';

export interface InputOptions {
  /** Default: none, so that values reach the model unchanged. A scan or a cure refuses bytes that the model is not made for. */
  preprocess?: Preprocess | undefined;
  /** The range of the data's values, which `preprocess` maps from. Default `[0, 255]`. */
  inputRange?: Range | undefined;
  /**
   * The shape of one sample. Default: the model's, with an image's channels last. Give it for a model that takes any
   * size, or that takes images flattened.
   */
  inputShape?: readonly number[] | undefined;
}

type OpenShape = readonly (number | null)[];

function refuse(problem: string): never {
  throw new CounterpoisonError(`tfjsProvider ${problem}.`);
}

const isOpen = (side: number | null): boolean => side === null || side < 0;
const fits = (shape: readonly number[], declared: OpenShape): boolean =>
  shape.length === declared.length && declared.every((side, i) => isOpen(side) || side === shape[i]);
const written = (shape: OpenShape): string => `[${shape.map((side) => (isOpen(side) ? 'any' : side)).join(', ')}]`;

/** `node`, reshaped if need be to what a model declares. */
function fitted(node: Node, declared: OpenShape, what: string): Node {
  if (fits(node.shape, declared)) return node;
  const flattens = [node.shape, declared].some((shape) => shape.filter((side) => side !== 1).length <= 1);
  const sameSides = [node.shape, declared].map((shape) => shape.filter((side) => side !== 1).join());
  if (
    declared.some(isOpen) ||
    sizeOf(declared as number[]) !== sizeOf(node.shape) ||
    !(flattens || sameSides[0] === sameSides[1])
  )
    refuse(
      `got ${what} of shape ${written(node.shape)} for a model that takes ${written(declared)}. Give ones that fit`,
    );
  return { kind: 'sum', inputs: [node], shape: declared as number[] };
}

function isChannelsFirst(declared: OpenShape): boolean {
  return declared.length === 3 && [1, 3].includes(declared[0]!) && !(declared[2]! > 0 && declared[2]! <= 4);
}

function channelsLast(declared: OpenShape): OpenShape {
  return isChannelsFirst(declared) ? [declared[1], declared[2], declared[0]] : declared;
}

/**
 * The shape to read data at, for a classifier or a bare base. None where the model takes any size or flat rows: the
 * data's own then says more.
 */
export function shapeFor(model: TfjsModel): readonly number[] | undefined {
  const { graph, layers } = partsOf(model);
  const sides = (graph ?? layers)?.inputs[0]?.shape?.slice(1) ?? [];
  return sides.length > 1 && sides.every((side) => side !== null && side > 0)
    ? (channelsLast(sides) as number[])
    : undefined;
}

/** An imported model alone, on samples of a shape. By default that is its own, and nothing if it takes any. */
export function bareNetwork(model: ImportedModel, shape = shapeFor(model)): Network | undefined {
  if (!shape) return undefined;
  const declared = model.inputs[0].shape.slice(1);
  const input: Node = { kind: 'input', inputs: [], shape };
  const turns = isChannelsFirst(declared) && fits(shape, channelsLast(declared));
  return { input, output: model.nodesOn(turns ? input : fitted(input, declared, 'samples'), { turns, frozen: true }) };
}

/** A model, from the data's own units to its logits. For `training`, BatchNorm stays a node of its own. */
export function buildNetwork(model: TfjsModel, options: InputOptions, training = false): Network {
  if (typeof model !== 'object' || !model || !('head' in model || 'inputs' in model))
    refuse('needs a model. Await it if it is still loading, and of what loadModel gives, pass `model`');
  const { graph, layers } = partsOf(model);
  // An imported model's reader has checked this.
  for (const { inputs, outputs } of [graph, layers].flatMap((part) => (part && !isImported(part) ? [part] : [])))
    if (inputs?.length !== 1 || outputs?.length !== 1)
      refuse(
        `needs a model with one input and one output, got ${inputs?.length ?? 0} and ${outputs?.length ?? 0}. Build one from the image's input to the class scores`,
      );
  const declared: OpenShape = (graph ?? layers)!.inputs[0].shape?.slice(1) ?? options.inputShape ?? [null];
  const [channelsFirst, asImage] = [isChannelsFirst(declared), channelsLast(declared)];
  const { preprocess, inputRange = [0, 255], inputShape = asImage } = options;
  if (!inputShape.length || !inputShape.every((side) => Number.isInteger(side) && side! > 0))
    refuse(
      `needs a fixed input size, but has ${written(inputShape)}. Pass inputShape, or export the model with the size that it was trained at`,
    );
  if (!(inputRange[0] < inputRange[1] && inputRange.every(Number.isFinite)))
    refuse(`needs an inputRange from low to high, such as [0, 255], got [${inputRange.join(', ')}]`);

  const input: Node = { kind: 'input', inputs: [], shape: inputShape as number[] };
  let node = preprocessed(input, preprocess, inputRange);
  const turns = channelsFirst && fits(input.shape, asImage);
  if (!turns) node = fitted(node, declared, 'samples');
  if (graph && isImported(graph)) {
    node = graph.nodesOn(node, { turns, frozen: layers !== undefined });
    // A classifier serves as a base up to its last feature map.
    if (layers && !fits(node.shape, layers.inputs[0].shape.slice(1)))
      node = headOf({ input, output: node })?.map ?? node;
  } else {
    if (turns) node = transposed(node, [2, 0, 1]);
    if (graph) node = lowerGraph(graph, node, layers !== undefined);
  }
  if (layers)
    [node] = lowerModel(layers, [graph ? fitted(node, layers.inputs[0].shape.slice(1), "a base's outputs") : node]);
  return fuse({ input, output: logitsOf(node) }, training);
}
