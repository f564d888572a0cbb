// Compiles scripts/kernels, each module plain and with relaxed SIMD. With --check it only tells whether the files are current.
import asc from 'assemblyscript/asc';
import { readFileSync, writeFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';

const MODULES = { 'math.ts': 'src/math/simd-bytes.ts', 'index.ts': 'src/tfjs/simd/kernel-bytes.ts' };
const baseDir = fileURLToPath(new URL('kernels', import.meta.url));
// Warning 112 is about vectors that a helper file exports, though no module does.
const flags = '-O3 --runtime stub --noAssert --initialMemory 1 --disableWarning 112 --outFile kernels.wasm'.split(' ');

async function compile(entry, features) {
  let bytes;
  const { error } = await asc.main([entry, '--baseDir', baseDir, '--enable', features, ...flags], {
    stderr: process.stderr,
    writeFile: (_name, contents) => (bytes = contents),
  });
  if (error) throw error;
  return Buffer.from(bytes).toString('base64');
}

for (const [entry, path] of Object.entries(MODULES)) {
  const target = new URL(`../${path}`, import.meta.url);
  const source = `// Written by \`npm run build:kernels\` from scripts/kernels/${entry}.
export const BUILDS: Record<'plain' | 'relaxed', string> = {
  plain:
    '${await compile(entry, 'simd')}',
  relaxed:
    '${await compile(entry, 'simd,relaxed-simd')}',
};
`;
  if (!process.argv.includes('--check')) writeFileSync(target, source);
  else if (readFileSync(target, 'utf8') !== source) {
    console.error(`${path} is out of date. Run \`npm run build:kernels\`.`);
    process.exitCode = 1;
  }
}
