// npm run bench:sources -- FOLDER JOB... --out DIR [--trainer PROGRAM]
// Gives the rows of clean jobs random sources, and counts the jobs that are accused. In every third job one source is
// darker or noisier, and the model is trained again on that. DIR keeps those models, and the findings.
import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { mapSamples, viewOf } from '../src/data/views.js';
import { type Dataset, type Findings, scan, seededRandom } from '../src/index.js';
import { normal } from '../src/math/random.js';
import { indexes, sum } from '../src/math/statistics.js';
import { loadModel, useBackend } from '../src/node/index.js';
import { tfjsProvider } from '../src/tfjs/index.js';
import { openCase } from './cases.js';
import { trainInto } from './gate/train.js';
import { kept } from './kept.js';

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: { out: { type: 'string' }, trainer: { type: 'string' } },
});
const [folder, ...names] = positionals;
if (names.length === 0 || !values.out)
  throw new Error('Name the jobs: npm run bench:sources -- FOLDER JOB... --out DIR');
await useBackend({ backend: 'wasm' });

/** Three to eight sources, each of which favours some classes up to four times as much as others. */
function withSources(data: Dataset, classCount: number, seed: number): Dataset {
  const random = seededRandom(seed);
  const count = 3 + Math.floor(6 * random());
  const weights = indexes(classCount).map(() => indexes(count).map(() => 4 ** random()));
  const sources = Array.from(data.labels, (label) => {
    let left = random() * sum(weights[label]);
    return `source-${weights[label].findIndex((weight) => (left -= weight) <= 0)}`;
  });
  return viewOf(data, { sources });
}

function withLook(data: Dataset, look: 'darker' | 'noisier'): Dataset {
  return mapSamples(data, (image, row) => {
    if (data.sources![row] !== 'source-0') return;
    const random = seededRandom(row);
    const changed = image.map((value) => (look === 'darker' ? 0.6 * value : value + 15 * normal(random)));
    image.set(Uint8ClampedArray.from(changed));
  });
}

async function scanJob(name: string, index: number, look?: 'darker' | 'noisier'): Promise<Findings> {
  const job = await openCase(folder, name);
  const data = withSources(job.data, job.provider.classCount, index);
  if (!look) return scan(job.provider, data).finally(() => job.model.dispose());
  job.model.dispose();
  const changed = withLook(data, look);
  await trainInto(join(values.out!, name), changed, values.trainer);
  const { model } = await loadModel(join(values.out!, name));
  return scan(tfjsProvider(model, { preprocess: 'unit' }), changed).finally(() => model.dispose());
}

const verdicts: string[] = [];
for (const [index, name] of names.entries()) {
  const look = index % 3 > 0 ? undefined : index % 2 ? 'noisier' : 'darker';
  mkdirSync(join(values.out, name), { recursive: true });
  const { verdict, data } = await kept(join(values.out, name, 'findings.json'), () => scanJob(name, index, look));
  verdicts.push(verdict);
  console.error(`${name}: ${data.length} rows, ${look ? `one source ${look}` : 'sources alike'}, ${verdict}`);
}
const count = (verdict: string): number => verdicts.filter((one) => one === verdict).length;
console.log(`Of ${names.length} jobs, ${count('backdoored')} were accused and ${count('inconclusive')} inconclusive.`);
