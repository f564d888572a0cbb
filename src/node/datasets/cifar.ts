// CIFAR-10's binary version: each record is a label byte, then planes of red, green and blue of 32 × 32 bytes.
import { existsSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { indexes } from '../../math/statistics.js';
import { arraySamples } from './array-samples.js';
import { type Bytes, fileBytes, readAt } from './bytes.js';
import { damaged, fault } from '../../support/fault.js';
import { labelsFromNumbers } from './labels.js';
import { LIMITS } from './limits.js';
import type { LoadDatasetOptions, LoadedDataset } from './options.js';
import { pickSplit } from './splits.js';

export const CIFAR_FILE = /^(data_batch_\d+|test_batch)\.bin$/;
const PIXELS = 3 * 32 * 32;
const RECORD = 1 + PIXELS;

/** The training batches of a folder, in order, or its test batch. */
export function loadCifarFolder(
  folder: string,
  names: readonly string[],
  options: LoadDatasetOptions,
): Promise<LoadedDataset> {
  const batches = pickSplit(folder, names, (name) => name.replace('data_', 'train_'), options.split);
  if (batches.length === 1) return loadCifar([join(folder, batches[0])], options);
  // A set with a batch missing would load, and the poison in that batch go unseen.
  const all = indexes(Math.max(5, batches.length)).map((i) => `data_batch_${i + 1}.bin`);
  const missing = all.find((name) => !batches.includes(name));
  if (missing) throw fault(folder, `lacks ${missing}. Download CIFAR-10 again, or pass one batch file`);
  return loadCifar(
    all.map((name) => join(folder, name)),
    options,
  );
}

export async function loadCifar(paths: readonly string[], options: LoadDatasetOptions): Promise<LoadedDataset> {
  const files = paths.map(fileBytes);
  for (const { name, size } of files) {
    if (size === 0 || size % RECORD !== 0)
      throw damaged(name, `its ${size} bytes are no whole number of CIFAR-10's records of ${RECORD}`);
    if (size / RECORD > LIMITS.rows)
      throw fault(name, `has over ${LIMITS.rows} rows, which is the limit. Pass a part of it`);
  }
  const records = files.flatMap((file) => indexes(file.size / RECORD).map((i) => ({ file, start: i * RECORD })));
  function read(rows: readonly number[]): Uint8Array {
    const batch = new Uint8Array(rows.length * PIXELS);
    for (const file of files) {
      const places = indexes(rows.length).filter((i) => records[rows[i]].file === file);
      if (places.length === 0) continue;
      const pixels = file.gather(
        places.map((i) => records[rows[i]].start + 1),
        PIXELS,
      );
      places.forEach((i, k) => batch.set(pixels.subarray(k * PIXELS, (k + 1) * PIXELS), i * PIXELS));
    }
    return batch;
  }
  const name = paths.length === 1 ? paths[0] : dirname(paths[0]);
  const labelling = labelsFromNumbers(files.flatMap(labelBytes), {
    ...options,
    file: name,

    ownNames: namesBeside(paths[0]),
    placeOf: (row) => `row ${row} (${basename(records[row].file.name)})`,
  });
  return {
    ...(await arraySamples({ name, shape: [records.length, 3, 32, 32], type: 'u1', read }, options)),
    ...labelling,
    files: [...paths, join(dirname(paths[0]), 'batches.meta.txt')].filter(existsSync),
  };
}

function labelBytes(file: Bytes): number[] {
  return [
    ...file.gather(
      indexes(file.size / RECORD).map((i) => i * RECORD),
      1,
    ),
  ];
}

function namesBeside(path: string): string[] | undefined {
  const list = join(dirname(path), 'batches.meta.txt');
  if (!existsSync(list)) return undefined;
  const bytes = fileBytes(list);
  const lines = readAt(bytes, 0, Math.min(bytes.size, LIMITS.headerBytes)).toString().split('\n');
  const names = lines.map((line) => line.trim()).filter(Boolean);
  return names.length > 0 ? names : undefined;
}
