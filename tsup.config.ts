import { defineConfig } from 'tsup';

const library = {
  index: 'src/index.ts',
  tfjs: 'src/tfjs/index.ts',
  node: 'src/node/index.ts',
  report: 'src/report/index.ts',
  research: 'src/research.ts',
};

export default defineConfig({
  entry: {
    ...library,
    cli: 'src/cli/main.ts',
    'scan-worker': 'src/node/pool/scan-worker.ts',
    'model-worker': 'src/node/pool/model-worker.ts',
  },
  format: ['esm', 'cjs'],
  dts: { entry: library },
  // Shared chunks give every entry point the same error class.
  splitting: true,
  // The pool finds its worker by import.meta.url, which CJS lacks.
  shims: true,
  // Rollup then writes the CJS, and keeps import(). As require() it would miss some exports, such as Piscina's class.
  treeshake: true,
  target: 'es2022',
  clean: true,
});
