// Compiles the examples, and each TypeScript or JavaScript block of the manual as a module of its own, against the
// built package. It also follows the manual's links.
import { existsSync } from 'node:fs';
import { relative, resolve } from 'node:path';
import ts from 'typescript';
import { blocksOf, brokenLinks, inFolder, pagesOfManual } from './manual.mjs';

const pages = pagesOfManual();
const blocks = new Map();
const faults = [];

for (const page of pages) {
  // The padding makes an error's line the page's line.
  for (const { line, code } of blocksOf(page))
    blocks.set(resolve(`${page}.${line}.ts`), `${'\n'.repeat(line)}${code}export {};`);
  faults.push(...brokenLinks(page));
}

const options = {
  target: ts.ScriptTarget.ES2023,
  module: ts.ModuleKind.NodeNext,
  types: ['node'],
  strict: true,
  exactOptionalPropertyTypes: true,
  skipLibCheck: true,
  noEmit: true,
};
const host = ts.createCompilerHost(options);
const { readFile } = host;
host.readFile = (file) => blocks.get(resolve(file)) ?? readFile(file);
const examples = ['examples', 'examples/queue', 'examples/theory', 'test/types']
  .filter(existsSync)
  .flatMap((one) => inFolder(one, '.ts'));
const program = ts.createProgram([...blocks.keys(), ...examples, 'scripts/doc-globals.d.ts'], options, host);

for (const { file, start, messageText } of ts.getPreEmitDiagnostics(program)) {
  const page = file && relative('.', file.fileName).replace(/\.md\.\d+\.ts$/, '.md');
  const where = file ? `${page}:${file.getLineAndCharacterOfPosition(start).line + 1}` : 'tsc';
  faults.push(`${where}: ${ts.flattenDiagnosticMessageText(messageText, '\n')}`);
}

for (const fault of faults) console.error(fault);
console.log(`${blocks.size} blocks in ${pages.length} pages, and ${examples.length} examples: ${faults.length} faults`);
process.exitCode = faults.length > 0 || blocks.size === 0 ? 1 : 0;
