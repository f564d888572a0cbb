import { fault } from '../../support/fault.js';
import { insist } from '../../graph/shapes.js';
import { blaming, type Files, type ModelFile, refusal, TORCH_EXPORT } from '../model-file.js';
import { baseName, checkNoPointer, leavesFolder, type Source } from '../source.js';
import { lowerOnnx, type OnnxModel } from './lower-onnx.js';
import { Message } from './message.js';
import { isOwnDomain, type OnnxGraph, parseGraph } from './parse-graph.js';
import { externalPlace, readTensor, writeTensor } from './tensors.js';

const AGAIN = 'Copy or export the model again';

/** Reads an ONNX file, and the files of weights that it names in its own folder. */
export async function readOnnx(source: Source, name: string, bytes: Uint8Array): Promise<ModelFile> {
  const [path, own] = [source.pathOf(name), baseName(name)];
  const locations = blaming(path, 'it', AGAIN, () =>
    [...parseModel(bytes).graph.tensors.values()].flatMap((tensor) => externalPlace(tensor)?.location ?? []),
  );
  const files = new Map<string, Uint8Array>();
  for (const location of new Set(locations)) {
    if (leavesFolder(location) || /^$|\p{Cc}/u.test(location) || location === own)
      throw refusal(path, `it keeps weights at ${location}, outside its own folder`, 'Export it with them beside it');
    const inSource = name.slice(0, -own.length) + location;
    const content = await source.read(inSource);
    if (!content)
      throw fault(source.pathOf(inSource), `is missing. It holds weights of ${path}: put it beside that file`);
    checkNoPointer(content, source.pathOf(inSource));
    files.set(location, content);
  }
  return onnxFile(path, files.set(own, bytes));
}

function parseModel(bytes: Uint8Array): { graph: OnnxGraph; opset: number } {
  const model = new Message(bytes);
  const opset = model.messages(8).find((entry) => isOwnDomain(entry.text(1)));
  insist(model.has(7) && opset, 'is cut short, or is no ONNX model');
  return { graph: parseGraph(model.message(7)), opset: opset.integer(2) };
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
