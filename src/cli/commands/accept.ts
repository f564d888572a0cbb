import { existsSync } from 'node:fs';
import { writeFile } from 'node:fs/promises';
import { isOpen } from '../../detect/accepted.js';
import { accept } from '../../detect/gate/accept.js';
import type { Target } from '../../node/output/target.js';
import { baselineText, isReportText, readBaseline } from '../../report/read-baseline.js';
import { counted, oneLine } from '../../report/words/phrases.js';
import { CounterpoisonError } from '../../support/error.js';
import { EXIT } from '../exit-codes.js';
import type { AcceptFlags } from '../flags.js';
import { writeOutputs } from '../output/write-outputs.js';
import { readFindings, readJsonFile } from '../read-findings.js';
import type { Terminal } from '../terminal.js';

/** The one command that rewrites a file that it reads. It does so only if that is a sound baseline. */
export async function acceptCommand(flags: AcceptFlags, terminal: Terminal): Promise<number> {
  const { baseline: path, id, reason } = flags;
  if (reason !== undefined && !id)
    throw new CounterpoisonError('--reason needs --id, to say which finding is accepted.');
  const findings = await readFindings(flags.findings);
  const earlier = existsSync(path)
    ? await readJsonFile('--baseline', path, (text) => {
        if (isReportText(text))
          throw new CounterpoisonError('It is a report, which accept never replaces. Name a new file.');
        return readBaseline(text);
      })
    : undefined;
  const baseline = accept(findings, { id, reason, baseline: earlier });
  const target: Target = { flag: '--baseline', path, kind: 'file', force: earlier !== undefined };
  const fill = (staged: string): Promise<void> => writeFile(staged, baselineText(baseline));
  await writeOutputs([{ ...target, fill }], { paths: [flags.findings] });
  const accepted = baseline.findings.filter((brief) => !isOpen(brief)).map((brief) => brief.id);
  terminal.print(
    `${path} holds ${counted(baseline.findings.length, 'finding')}. Accepted: ${oneLine(accepted.join(', ')) || 'none'}.`,
  );
  return EXIT.clean;
}
