import { writeFile } from 'node:fs/promises';
import { pathsText } from '../../node/datasets/options.js';
import { loadScanned } from '../../node/load-scanned.js';
import { checkOutputs, namedInputs } from '../../node/output/check-outputs.js';
import type { Target } from '../../node/output/target.js';
import { reviewPage } from '../../report/index.js';
import { EXIT } from '../exit-codes.js';
import type { ReviewFlags } from '../flags.js';
import { writeOutputs } from '../output/write-outputs.js';
import { readFindings } from '../read-findings.js';
import type { Terminal } from '../terminal.js';

export async function reviewCommand(flags: ReviewFlags, terminal: Terminal): Promise<number> {
  const task = { onProgress: terminal.onProgress };
  const out: Target = { flag: '--out', path: flags.out, kind: 'file', force: flags.force };
  const paths = namedInputs(flags);
  checkOutputs([out], { paths });
  const findings = await readFindings(flags.findings);
  const data = await loadScanned(findings, flags.data, task);
  const reads = { paths, sets: [{ path: flags.data, data }] };
  checkOutputs([out], reads);
  const page = await reviewPage(findings, { ...task, data, name: pathsText(flags.data) });
  await writeOutputs([{ ...out, copyOf: flags.data, fill: (staged) => writeFile(staged, page) }], reads);
  terminal.print(`Open ${flags.out} in a browser. Pass the CSV that it saves to mend or cure, as --review.`);
  return EXIT.clean;
}
