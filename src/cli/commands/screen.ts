import { fingerprintModel, modelDifference } from '../../data/fingerprint.js';
import type { Findings } from '../../detect/findings.js';
import { useBackend } from '../../node/backend.js';
import { loadModel } from '../../node/load-model.js';
import { type Screened, screenFiles } from '../../node/screen-files.js';
import type { WithActivations } from '../../provider.js';
import { isDataOnly } from '../../report/parts.js';
import { counted, oneLine, sampleWord, whole } from '../../report/words/phrases.js';
import { CounterpoisonError } from '../../support/error.js';
import { tfjsProvider } from '../../tfjs/tfjs-provider.js';
import { announceBackend } from '../announce.js';
import { EXIT } from '../exit-codes.js';
import * as value from '../flag-values.js';
import type { ScreenFlags } from '../flags.js';
import { readFindings } from '../read-findings.js';
import type { Terminal } from '../terminal.js';

const MOST_LISTED = { matches: 20, unchecked: 5 };

export async function screenCommand(flags: ScreenFlags, terminal: Terminal): Promise<number> {
  const findings = await readFindings(flags.findings);
  announceBackend(await useBackend({ backend: flags.backend }), terminal);
  const provider = await scannedModel(findings, flags);
  const groups = [...findings.backdoors, ...findings.suspects];
  if (sampleWord(findings) === 'image' && groups.some(({ trigger, guard }) => trigger && !(guard && provider)))
    terminal.say(
      'warning: these findings know a trigger only by its pixels, and may miss it once blurred, darkened or moved. Scan this model again for a test by its activations.',
    );
  const screened = await screenFiles(findings, flags.data, provider, { onProgress: terminal.onProgress });
  if (flags.json) terminal.printJson(screened);
  else terminal.print(summaryOf(screened, sampleWord(findings)));
  return screened.triggered.length > 0
    ? EXIT.backdoored
    : screened.unchecked.length > 0
      ? EXIT.inconclusive
      : EXIT.clean;
}

/** The model as the scan had it, if the findings have a use for its activations. Throws if it is another. */
async function scannedModel(findings: Findings, flags: ScreenFlags): Promise<WithActivations | undefined> {
  const { backdoors, suspects, settings, fingerprints, data } = findings;
  const { model } = await loadModel(flags.model, { head: flags.head });
  // The model that `scan --train` made is gone.
  if (isDataOnly(findings)) return undefined;
  const recorded = typeof settings.preprocess === 'string' ? value.preprocess(settings.preprocess) : undefined;
  // A scan in code records no preprocessing, but its fingerprint tells a named one.
  const known = flags.preprocess ?? recorded;
  let difference: string | undefined;
  for (const preprocess of known ? [known] : [undefined, ...value.PREPROCESS_NAMES]) {
    const isColour = preprocess === 'imagenet' || preprocess === 'caffe' || preprocess === 'bgr';
    if (!known && isColour && data.shape.at(-1) !== 3) continue;
    const provider = tfjsProvider(model, { preprocess, inputRange: data.range, inputShape: data.shape });
    difference = modelDifference(fingerprints, await fingerprintModel(provider));
    if (!difference) return [...backdoors, ...suspects].some(({ guard }) => guard) ? provider : undefined;
  }
  throw new CounterpoisonError(
    `--findings ${flags.findings} were made for another model than ${flags.model} (${difference}). Pass the model that was scanned, not a cured one${known ? '' : ', and its --preprocess'}.`,
  );
}

function summaryOf({ length, matches, unchecked }: Screened, word: string): string {
  const listed = (lines: string[], most: number): string[] =>
    [
      ...lines.slice(0, most),
      ...(lines.length > most ? [`and ${whole(lines.length - most)} more: see --json`] : []),
    ].map((line) => `  ${oneLine(line)}`);
  const carriers = matches.map(
    ({ row, file = `row ${row}`, backdoor, suspect }) =>
      `${file}: ${backdoor === undefined ? `suspect ${suspect! + 1}` : `backdoor ${backdoor + 1}`}`,
  );
  return [
    matches.length > 0
      ? `A trigger was found on ${whole(matches.length)} of ${counted(length, word)}:`
      : `No trigger was found on ${counted(length, word)}.`,
    ...listed(carriers, MOST_LISTED.matches),
    ...(unchecked.length > 0 ? ['Not everything could be checked:'] : []),
    ...listed(unchecked, MOST_LISTED.unchecked),
  ].join('\n');
}
