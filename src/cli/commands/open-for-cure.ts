// Findings hold only for the pixels that their scan saw, so a cure reads the data as they record.
import { fingerprintData, fingerprintModel, modelDifference } from '../../data/fingerprint.js';
import { readingIn, readingOf, readingSettings, recordedReading } from '../../data/reading/reading.js';
import type { Findings } from '../../detect/findings.js';
import { pathsText } from '../../node/datasets/options.js';
import { recordedSource } from '../../node/load-scanned.js';
import { type InputFiles, type Inputs, openInputs } from '../../node/open-inputs.js';
import { threadsFor } from '../../node/pool/scan-files.js';
import { CounterpoisonError } from '../../support/error.js';
import { preprocessText } from '../../tfjs/preprocess.js';
import { flagText } from '../announce.js';
import * as value from '../flag-values.js';
import type { CureFlags } from '../flags.js';
import type { Terminal } from '../terminal.js';

/** Opens a cure's model and data. `findings` are the stored ones, unless the data must be scanned again. */
export async function openForCure(
  flags: CureFlags,
  stored: Findings | undefined,
  terminal: Terminal,
): Promise<{ inputs: Inputs; findings?: Findings }> {
  const task = { seed: flags.seed, onProgress: terminal.onProgress, workers: flags.workers };
  const { model, head, data, preprocess, classes, shape, backend } = flags;
  const source = flags.source ?? (stored && recordedSource(stored));
  const named: InputFiles = { model, head, data, source, preprocess, classes, shape, backend, ...readingIn(flags) };
  const threads = threadsFor(flags.method);
  if (!stored) return { inputs: await openInputs({ ...named, threads }, task) };

  const { settings, fingerprints } = stored;
  const scannedWith = typeof settings.preprocess === 'string' ? value.preprocess(settings.preprocess) : undefined;
  const recorded = { ...recordedReading(settings), preprocess: scannedWith };
  checkAgreement(flags, settings);
  // Release 0.1.0 recorded neither of these, and took its reading for granted.
  if (fingerprints.network !== undefined || settings.resize !== undefined) {
    const files = { ...named, ...recorded, ...readingIn(flags), preprocess: preprocess ?? scannedWith };
    return { inputs: await openInputs(files, task), findings: stored };
  }

  // Only a user gives a mean and a deviation. A name may have been detected, and wrongly.
  const files = {
    ...named,
    threads,
    preprocess: preprocess ?? (typeof scannedWith === 'object' ? scannedWith : undefined),
  };
  const inputs = await openInputs(files, { ...task, start: recorded });
  const isOtherModel = modelDifference(fingerprints, await fingerprintModel(inputs.provider)) !== undefined;
  const samePixels = (await fingerprintData(inputs.data, task)) === fingerprints.data;
  const now = inputs.settled.preprocess;
  const samePreprocess = !scannedWith || !now || preprocessText(now) === preprocessText(scannedWith);
  // The cure itself refuses another model, and other data.
  if (isOtherModel || (samePreprocess && (samePixels || isReadAsEver(inputs)))) return { inputs, findings: stored };
  terminal.say(
    `--findings ${flags.findings} are from release ${stored.version}, and this one gets other pixels or rows from ${pathsText(data)}: it reads them as training did, or the files have changed. Scanning again.`,
  );
  inputs.model.dispose();
  return { inputs: await openInputs(files, task) };
}

/** Plain bytes in an array are read as they always were, so another fingerprint means other data. */
function isReadAsEver({ data }: Inputs): boolean {
  const { transpose, classOrder, scale = [0, 255] } = data.reading ?? readingOf();
  return !data.sampleNames && !transpose && classOrder === 'numeric' && scale.join() === '0,255';
}

function checkAgreement(flags: CureFlags, settings: Findings['settings']): void {
  const named = {
    ...(flags.preprocess && { preprocess: preprocessText(flags.preprocess) }),
    ...readingSettings(flags),
  };
  for (const [part, given] of Object.entries(named))
    if (settings[part] !== undefined && settings[part] !== given)
      throw new CounterpoisonError(
        `--findings ${flags.findings} were made with ${flagText(part, settings[part])}, not ${typeof given === 'boolean' ? flagText(part, given) : given}. Leave out --findings to scan again, or leave out ${flagText(part, given).split(' ')[0]}.`,
      );
}
