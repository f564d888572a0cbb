import type { Dataset } from '../../data/dataset.js';
import { readingIn } from '../../data/reading/reading.js';
import { brightening, reread } from '../../data/reading/reread.js';
import { withoutUnusedLabels } from '../../data/views.js';
import type { Baseline, Findings } from '../../detect/findings.js';
import { useBackend } from '../../node/backend.js';
import { loadDataset } from '../../node/datasets/load-dataset.js';
import { loadModel } from '../../node/load-model.js';
import { type Inputs, settleShape } from '../../node/open-inputs.js';
import { scanHere, withSettings } from '../../node/pool/scan-files.js';
import { likelyReading } from '../../tfjs/choose-reading.js';
import { type StockModelOptions, trainStockModel } from '../../tfjs/train-stock-model.js';
import { announceBackend, announceUnreadable } from '../announce.js';
import type { ScanFlags } from '../flags.js';
import { checkOutputs, namedInputs, type Reads } from '../../node/output/check-outputs.js';
import type { Target } from '../../node/output/target.js';
import type { Terminal } from '../terminal.js';

/** What pretrained bases take. At their own size, a thousand photos from a camera would need over 100 GB. */
const LONGEST_SIDE = 224;

export interface Scanned {
  findings: Findings;
  provider: Inputs['provider'];
  data: Dataset;
  reads: Reads;
}

/** `scan --train`. The model exists only in this thread, so there are no workers. */
export async function trainAndScan(
  flags: ScanFlags,
  baseline: Baseline | undefined,
  targets: Target[],
  terminal: Terminal,
): Promise<Scanned> {
  const task = { seed: flags.seed, onProgress: terminal.onProgress };
  const backend = await useBackend({ backend: flags.backend });
  announceBackend(backend, terminal);
  const loaded = flags.base ? await loadModel(flags.base) : undefined;
  const base = loaded?.model as StockModelOptions['base'];
  // The base's own class names are those of another job.
  const { classes, source } = flags;
  const shape = base ? settleShape(base, flags.base!, flags.shape) : flags.shape;
  const reading = { ...likelyReading(loaded?.metadata), ...readingIn(flags) };
  const stored = await loadDataset(flags.data, {
    ...task,
    ...reading,
    shape,
    classes,
    source,
    longestSide: LONGEST_SIDE,
  });
  const data = withoutUnusedLabels(reread(stored, brightening(stored)));
  const reads = { paths: [...namedInputs(flags), ...(loaded?.files ?? [])], sets: [{ path: flags.data, data }] };
  checkOutputs(targets, reads);
  announceUnreadable(data, terminal);
  if (!shape && data.sampleNames) terminal.say(`Images: ${data.shape.join('x')}. Pass --shape to choose another size.`);

  const { preprocess = base ? 'signed' : 'unit' } = flags;
  if (base && !flags.preprocess)
    terminal.say("Preprocessing: signed, as MobileNet's. Pass --preprocess if this base was trained with another.");
  const { provider } = await trainStockModel(data, { ...task, base, preprocess });
  const findings = await scanHere(provider, data, { ...task, method: flags.method, baseline });
  const described = withSettings(findings, { ...data.reading, preprocess, source, backend: backend.name }, provider);
  return { findings: { ...described, settings: { ...described.settings, trained: true } }, provider, data, reads };
}
