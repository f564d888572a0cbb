// Bundles each entry point that runs in a browser with Vite, and prints its size. TensorFlow.js is left out, as the
// user brings it, and so is what loads only when a file needs it. Fails if a bundle asks for one of Node's modules.
import { isBuiltin } from 'node:module';
import { fileURLToPath } from 'node:url';
import { gzipSync } from 'node:zlib';
import { build } from 'vite';

const ENTRIES = {
  counterpoison: 'index.ts',
  'counterpoison/tfjs': 'tfjs/index.ts',
  'counterpoison/report': 'report/index.ts',
};

const refuseNode = {
  name: 'refuse-node',
  enforce: 'pre',
  resolveId(id, importer) {
    if (isBuiltin(id)) this.error(`${importer} imports ${id}, which no browser has.`);
  },
};

console.log('| entry point | minified | gzipped |\n| --- | --- | --- |');
for (const [name, file] of Object.entries(ENTRIES)) {
  const { output } = await build({
    configFile: false,
    logLevel: 'error',
    plugins: [refuseNode],
    build: {
      write: false,
      rolldownOptions: {
        input: fileURLToPath(new URL(`../src/${file}`, import.meta.url)),
        external: /^@tensorflow\//,
        preserveEntrySignatures: 'strict',
      },
    },
  });
  // A set's loop also meets what is added meanwhile.
  const loaded = new Set(output.filter((chunk) => chunk.isEntry));
  for (const { imports } of loaded) for (const chunk of output) if (imports.includes(chunk.fileName)) loaded.add(chunk);
  const code = Buffer.from([...loaded].map((chunk) => chunk.code).join(''));
  const sizes = [code, gzipSync(code)].map(({ length }) => `${Math.round(length / 1000)} kB`);
  console.log(`| \`${name}\` | ${sizes.join(' | ')} |`);
}
