import { mendFiles } from '../../node/mend/mend-files.js';
import { counted } from '../../report/words/phrases.js';
import { EXIT } from '../exit-codes.js';
import type { MendFlags } from '../flags.js';
import { catchingSignals } from '../output/write-outputs.js';
import { readFindings } from '../read-findings.js';
import type { Terminal } from '../terminal.js';

export async function mendCommand(flags: MendFlags, terminal: Terminal): Promise<number> {
  const { data, out, review, source, dropSource: dropSources, force, json } = flags;
  const findings = await readFindings(flags.findings);
  const options = { review, source, dropSources, force, inputs: [flags.findings], onProgress: terminal.onProgress };
  const mended = await catchingSignals((signal) => mendFiles(findings, data, out, { ...options, signal }));
  const { doubts } = findings;
  if (doubts.length > 0)
    terminal.say(`warning: poison may be left, as the scan had ${counted(doubts.length, 'doubt')}. ${doubts[0]}`);
  if (findings.method !== 'default')
    terminal.say(
      `warning: the method ${findings.method} proves nothing, and misses much poison. Use the default scan.`,
    );
  if (json) terminal.printJson({ ...mended, doubts });
  (json ? terminal.say : terminal.print)(mended.summary);
  return EXIT.clean;
}
