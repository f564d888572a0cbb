// Keras 3's .keras: a zip of config.json, metadata.json and model.weights.h5, in which a layer's place names its weights.
import type { Constant } from '../../graph/graph.js';
import { blaming, type ModelFile, refusal } from '../model-file.js';
import { baseName, type Source, zipSource } from '../source.js';
import { arraysUnder, editHdf5, readHdf5 } from './hdf5.js';
import { kerasParts } from './lower-keras.js';
import { asConstant } from './named-weights.js';

const WEIGHTS = 'model.weights.h5';
const AGAIN = 'In Keras, run model.save("model.keras") again';

/** An attention layer's parts, in the order in which it makes them. */
const PARTS = ['', '/query_dense', '/key_dense', '/value_dense', '/output_dense'];

/** A path as today's Keras writes it on any system. */
const modern = (path: string): string =>
  path.replaceAll('\\', '/').replaceAll('_layer_checkpoint_dependencies', 'layers').replaceAll('/_', '/');

export async function readKeras(archive: Source, name: string, bytes: Uint8Array): Promise<ModelFile> {
  const path = archive.label;
  async function entry(file: string): Promise<Uint8Array> {
    const content = await archive.read(file);
    if (!content) throw refusal(path, `it holds no ${file}`, AGAIN);
    return content;
  }
  async function json(file: string): Promise<ReturnType<typeof JSON.parse>> {
    const text = new TextDecoder().decode(await entry(file));
    return blaming(path, `its ${file}`, AGAIN, () => JSON.parse(text));
  }
  const [topology, metadata] = [await json('config.json'), await json('metadata.json')];
  const arrays = await readHdf5(path, await entry(WEIGHTS), arraysUnder);
  const constants = new Map([...arrays].map(([key, tensor]) => [modern(key), asConstant(tensor, key)]));
  function weightsIn(group: string): Constant[] {
    const found = [];
    while (constants.has(`${group}/vars/${found.length}`)) found.push(constants.get(`${group}/vars/${found.length}`)!);
    return found;
  }
  return {
    path,
    files: new Map([[baseName(name), bytes]]),
    weights: [...arrays.values()].map(({ values }) => values),
    ...kerasParts(path, topology, metadata?.keras_version, ({ group }) =>
      PARTS.flatMap((part) => weightsIn(group + part)),
    ),
    async withWeights(changed) {
      const { Uint8ArrayReader, Uint8ArrayWriter, ZipWriter } = await import('@zip.js/zip.js');
      // Stored, as Keras writes it, and with one date, so that the same weights give the same file.
      const options = { level: 0, useWebWorkers: false, extendedTimestamp: false, lastModDate: new Date(2000, 0) };
      const writer = new ZipWriter(new Uint8ArrayWriter(), options);
      for (const file of archive.names.filter((other) => !other.endsWith('/'))) {
        const content = await entry(file);
        await writer.add(
          file,
          new Uint8ArrayReader(file === WEIGHTS ? await editHdf5(path, content, changed) : content),
        );
      }
      const copy = await writer.close();
      return readKeras(await zipSource(copy, path), name, copy);
    },
  };
}
