import { join } from 'node:path';
import { describeInputs } from '../../../src/detect/describe-inputs.js';
import { loadDataset, mendFiles } from '../../../src/node/index.js';
import { folderOf } from '../datasets/files.js';

/** The findings of a scan of a path that flagged these rows. */
export async function flagging(path, poisoned, options?) {
  const data = await loadDataset(path, options);
  const classes = [...new Set(Array.from(data.labels))].map((label) => ({ label }));
  const targetClass = data.labels[poisoned[0]];
  const backdoor = {
    targetClass,
    poisoned,
    scores: poisoned,
    suggestedLabels: poisoned.map(() => targetClass),
    coverRows: [],
  };
  return { ...(await describeInputs({}, data)), classes, settings: {}, backdoors: [backdoor], suspects: [] };
}

/** Mends a path, of which row 1 is flagged. By default a review gives row 2 the first label. */
export async function mended(path, review = [{ row: 2, action: 'relabel', label: 0 }], options?) {
  const out = join(folderOf({}), 'out');
  return { out, ...(await mendFiles(await flagging(path, [1], options), path, out, { review })) };
}
