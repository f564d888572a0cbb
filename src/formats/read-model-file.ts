import { fault } from '../support/fault.js';
import { beginsAsZip } from '../support/zip.js';
import { type ModelFile, TORCH_EXPORT } from './model-file.js';
import { checkNoPointer, type Source, zipSource } from './source.js';

/** The endings of the files that `readModelFile` reads. */
export const MODEL_ENDING = /\.(onnx|keras|h5|hdf5)$/i;

const FROM_TORCH = `In Python, load the model and run ${TORCH_EXPORT}`;
const PICKLE = `is a pickle, which can run code when it is opened. ${FROM_TORCH}`;

/** Kinds of file that are not read, each with the way to one that is. */
const OTHERS: readonly [ending: RegExp, problem: string][] = [
  [/\.(pt|pth|pkl|pickle|ckpt|pt2)$/i, PICKLE],
  [/\.safetensors$/i, `holds only weights. ${FROM_TORCH}`],
  [/\.onnx[._]data$/i, 'holds only weights. Give the .onnx file beside it'],
  [/\.bin$/i, 'holds only weights. Give the model.json beside it'],
  [/\.(pb|tflite)$/i, 'is in a format of TensorFlow\'s that is not read. In Keras, run model.save("model.keras")'],
];

/** Throws, with the remedy, if a file's name tells of a kind that is not read. */
export function refuseOtherKinds(name: string, path: string): void {
  const other = OTHERS.find(([ending]) => ending.test(name));
  if (other) throw fault(path, other[1]);
}

/** Reads an ONNX or a Keras file. Each reader is loaded only now. */
export async function readModelFile(source: Source, name: string): Promise<ModelFile> {
  const [path, bytes] = [source.pathOf(name), await source.read(name)];
  if (!bytes?.length) throw fault(path, 'is empty. Copy or export the model again');
  checkNoPointer(bytes, path);
  // Keras has saved either of its formats under the other's ending.
  if (bytes[0] === 0x89 && new TextDecoder().decode(bytes.subarray(1, 4)) === 'HDF')
    return (await import('./keras/read-h5.js')).readH5(path, name, bytes);
  if (beginsAsZip(bytes)) {
    const archive = await zipSource(bytes, path);
    if (archive.names.some((entry) => entry.endsWith('.pkl'))) throw fault(path, PICKLE);
    return (await import('./keras/read-keras.js')).readKeras(archive, name, bytes);
  }
  if (bytes[0] === 0x80) throw fault(path, PICKLE);
  if (!/\.onnx$/i.test(name))
    throw fault(path, "is neither a zip nor HDF5, as Keras's files are. Save the model again");
  return (await import('./onnx/read-onnx.js')).readOnnx(source, name, bytes);
}
