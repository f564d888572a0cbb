// CIFAR's binary version. Each record is a label byte (CIFAR-10), or a coarse and a fine one (CIFAR-100), then planes of
// red, green and blue of 32 × 32 bytes.
import { existsSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { indexes } from '../../math/statistics.js';
import { arraySamples } from './array-samples.js';
import { type Bytes, fileBytes, readAt } from './bytes.js';
import { damaged, fault } from '../../support/fault.js';
import { labelsFromNumbers } from '../../data/files/labels.js';
import { LIMITS } from './limits.js';
import type { LoadDatasetOptions, Loaded } from './options.js';
import { asSplitName, pickSplit } from '../../data/files/splits.js';

export const CIFAR_FILE = /^(data_batch_\d+|test_batch|train|test)\.bin$/;
const PIXELS = 3 * 32 * 32;

/** Where a record has the label that is wanted, and the file beside it that names the classes. */
interface Layout {
  record: number;
  labelAt: number;
  names: string;
}

const CIFAR_10: Layout = { record: 1 + PIXELS, labelAt: 0, names: 'batches.meta.txt' };
const COARSE: Layout = { record: 2 + PIXELS, labelAt: 0, names: 'coarse_label_names.txt' };
const FINE: Layout = { record: 2 + PIXELS, labelAt: 1, names: 'fine_label_names.txt' };
const COARSE_CLASSES = 20;

export function loadCifar(file: Bytes, options: LoadDatasetOptions): Promise<Loaded> {
  return loadBatches([file.name], options);
}

/** The training batches of a folder, in order, or its test batch. */
export function loadCifarFolder(
  folder: string,
  names: readonly string[],
  options: LoadDatasetOptions,
): Promise<Loaded> {
  const batches = pickSplit(folder, names, (name) => name.replace('data_', 'train_'), options.split);
  if (batches.length === 1) return loadBatches([join(folder, batches[0])], options);
  // A set with a batch missing would load, and the poison in that batch go unseen.
  const all = indexes(Math.max(5, batches.length)).map((i) => `data_batch_${i + 1}.bin`);
  const missing = all.find((name) => !batches.includes(name));
  if (missing) throw fault(folder, `lacks ${missing}. Download CIFAR-10 again, or pass one batch file`);
  return loadBatches(
    all.map((name) => join(folder, name)),
    options,
  );
}

async function loadBatches(paths: readonly string[], options: LoadDatasetOptions): Promise<Loaded> {
  const files = paths.map(fileBytes);
  const layout = layoutOf(files[0], options);
  const { record } = layout;
  for (const { name, size } of files) {
    if (size === 0 || size % record !== 0)
      throw damaged(
        name,
        `its ${size} bytes are no whole number of CIFAR-10's records of ${CIFAR_10.record}, or CIFAR-100's of ${FINE.record}`,
      );
    if (size / record > LIMITS.rows)
      throw fault(name, `has over ${LIMITS.rows} rows, which is the limit. Pass a part of it`);
  }
  const records = files.flatMap((file) => indexes(file.size / record).map((i) => ({ file, start: i * record })));
  function read(rows: readonly number[]): Uint8Array {
    const batch = new Uint8Array(rows.length * PIXELS);
    for (const file of files) {
      const places = indexes(rows.length).filter((i) => records[rows[i]].file === file);
      if (places.length === 0) continue;
      const pixels = file.gather(
        places.map((i) => records[rows[i]].start + record - PIXELS),
        PIXELS,
      );
      places.forEach((i, k) => batch.set(pixels.subarray(k * PIXELS, (k + 1) * PIXELS), i * PIXELS));
    }
    return batch;
  }
  const name = paths.length === 1 ? paths[0] : dirname(paths[0]);
  const list = join(dirname(paths[0]), layout.names);
  const labelling = labelsFromNumbers(
    files.flatMap((file) => labelBytes(file, layout)),
    {
      ...options,
      file: name,
      ownNames: namesIn(list),
      placeOf: (row) => `row ${row} (${basename(records[row].file.name)})`,
    },
  );
  return {
    ...(await arraySamples({ name, shape: [records.length, 3, 32, 32], type: 'u1', read }, options)),
    ...labelling,
    files: [...paths, list].filter(existsSync),
    splitName: asSplitName(basename(paths[0]).replace('data_', 'train_')),
  };
}

function layoutOf(file: Bytes, { classes, classCount = classes?.length }: LoadDatasetOptions): Layout {
  // A size may be a whole number of both records. Pixels are then no labels below 10.
  const fits = ({ record }: Layout): boolean => file.size % record === 0;
  if (!fits(FINE) || (fits(CIFAR_10) && labelBytes(file, CIFAR_10).every((label) => label < 10))) return CIFAR_10;
  return classCount === COARSE_CLASSES ? COARSE : FINE;
}

function labelBytes(file: Bytes, { record, labelAt }: Layout): number[] {
  return [
    ...file.gather(
      indexes(file.size / record).map((i) => i * record + labelAt),
      1,
    ),
  ];
}

function namesIn(list: string): string[] | undefined {
  if (!existsSync(list)) return undefined;
  const bytes = fileBytes(list);
  const lines = readAt(bytes, 0, Math.min(bytes.size, LIMITS.headerBytes)).toString().split('\n');
  const names = lines.map((line) => line.trim()).filter(Boolean);
  return names.length > 0 ? names : undefined;
}
