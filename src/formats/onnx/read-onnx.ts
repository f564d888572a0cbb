import { fault } from '../../support/fault.js';
import { insist, MOST_VALUES } from '../../graph/shapes.js';
import { sum } from '../../math/statistics.js';
import { blaming, type Files, type ModelFile, refusal, TORCH_EXPORT } from '../model-file.js';
import { baseName, checkNoPointer, type Source } from '../source.js';
import { lowerOnnx, type OnnxModel } from './lower-onnx.js';
import { Message } from './message.js';
import { isOwnDomain, type OnnxGraph, parseGraph } from './parse-graph.js';
import { externalBytes, externalPlace, readTensor, statedSize, writeTensor } from './tensors.js';
import { checkFilled, checkLocations } from './weight-files.js';

const AGAIN = 'Copy or export the model again';
const BESIDE = 'Export it into an empty folder, with its weights in one file beside it';

/** Reads an ONNX file, and the files of weights that it names in its own folder. */
export async function readOnnx(source: Source, name: string, bytes: Uint8Array): Promise<ModelFile> {
  const [path, own] = [source.pathOf(name), baseName(name)];
  const byLocation = blaming(path, 'it', AGAIN, () => externalTensors(parseModel(bytes).graph));
  blaming(path, 'it', BESIDE, () => checkLocations(new Set(byLocation.keys()), own));
  const files = new Map<string, Uint8Array>();
  for (const [location, tensors] of byLocation) {
    const inSource = name.slice(0, -own.length) + location;
    const content = await source.read(inSource);
    if (!content)
      throw fault(source.pathOf(inSource), `is missing. It holds weights of ${path}: put it beside that file`);
    checkNoPointer(content, source.pathOf(inSource));
    files.set(location, content);
    const views = blaming(path, 'one of its tensors', AGAIN, () => tensors.map((one) => externalBytes(one, files)!));
    blaming(path, 'it', BESIDE, () => checkFilled(location, content, views));
  }
  return onnxFile(path, files.set(own, bytes));
}

function externalTensors({ tensors }: OnnxGraph): Map<string, Message[]> {
  const byLocation = new Map<string, Message[]>();
  for (const tensor of tensors.values()) {
    const location = externalPlace(tensor)?.location;
    if (location !== undefined && !byLocation.get(location)?.push(tensor)) byLocation.set(location, [tensor]);
  }
  return byLocation;
}

function parseModel(bytes: Uint8Array): { graph: OnnxGraph; opset: number } {
  const model = new Message(bytes);
  const opset = model.messages(8).find((entry) => isOwnDomain(entry.text(1)));
  insist(model.has(7) && opset, 'is cut short, or is no ONNX model');
  const graph = parseGraph(model.message(7));
  // Tensors may overlap in a file, so its size is no bound on theirs.
  insist(sum([...graph.tensors.values()].map(statedSize)) <= 2 * MOST_VALUES, 'has over 2 GB of weights');
  return { graph, opset: opset.integer(2) };
}

/** An ONNX model with its weights. Its own file is the last. */
export function openOnnx(path: string, files: Files): OnnxModel {
  const { graph, opset } = blaming(path, 'it', AGAIN, () => parseModel([...files.values()].at(-1)!));
  const read = ([name, tensor]: [string, Message]) =>
    [name, blaming(path, `its tensor ${name}`, AGAIN, () => readTensor(tensor, files))] as const;
  return { path, graph, opset, tensors: new Map([...graph.tensors].map(read)) };
}

function onnxFile(path: string, files: Files): ModelFile {
  const model = openOnnx(path, files);
  const { inputs, outputs } = model.graph;
  if (inputs.length !== 1 || outputs.length !== 1 || inputs[0].shape.length < 2)
    throw refusal(
      path,
      `it has ${inputs.length} inputs and ${outputs.length} outputs, and a classifier has one batch of images and one of scores`,
      `Export only that part, as with ${TORCH_EXPORT}`,
    );
  return {
    path,
    files,
    inputShape: inputs[0].shape.slice(1),
    weights: [...model.tensors.values()].map(({ values }) => values),
    lower: (input) => lowerOnnx(model, input),
    async withWeights(changed) {
      const copies = new Map([...files].map(([name, bytes]) => [name, new Uint8Array(bytes)]));
      for (const [name, values] of changed) {
        const { bytes, type } = model.tensors.get(name)!;
        const [file, whole] = [...files].find(([, other]) => holds(other, bytes!))!;
        writeTensor(copies.get(file)!.subarray(bytes!.byteOffset - whole.byteOffset), type, values);
      }
      return onnxFile(path, copies);
    },
  };
}

function holds(whole: Uint8Array, { buffer, byteOffset }: Uint8Array): boolean {
  return whole.buffer === buffer && byteOffset >= whole.byteOffset && byteOffset < whole.byteOffset + whole.length;
}
