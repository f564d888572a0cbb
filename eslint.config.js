import js from '@eslint/js';
import globals from 'globals';
import { builtinModules } from 'node:module';
import tseslint from 'typescript-eslint';

/** The parts of src/, from the top down. A part imports only from its own line and the lines below. */
const LAYERS = [
  ['cli'],
  ['node'],
  ['report'],
  ['tfjs'],
  ['attacks', 'baselines'],
  ['cure'],
  ['detect'],
  ['triggers'],
  ['metrics'],
  ['data', 'provider'],
  ['math'],
  ['support'],
];

function importRule(part, depth) {
  const above = LAYERS.slice(0, depth).flat();
  const patterns = [];
  if (above.length > 0)
    patterns.push({
      regex: `^(\\./|(\\.\\./)+)(${above.join('|')})/|^(\\.\\./)+(${[...above, 'research'].join('|')})\\.js$`,
      message: 'Imports point down the list of layers only.',
    });
  if (!['cli', 'node'].includes(part))
    patterns.push({ regex: `^(node:.*|${builtinModules.join('|')})$`, message: 'Only node/ and cli/ touch Node.' });
  if (!['tfjs', 'node'].includes(part))
    patterns.push({ regex: '^@tensorflow/', message: 'Only tfjs/ and node/ import TensorFlow.js.' });
  const nodeGlobals = ['cli', 'node'].includes(part) ? [] : ['process', 'Buffer', 'require', '__dirname'];
  return {
    files: [`src/${part}/**/*.ts`, `src/${part}.ts`],
    rules: { 'no-restricted-imports': ['error', { patterns }], 'no-restricted-globals': ['error', ...nodeGlobals] },
  };
}

export default tseslint.config(
  { ignores: ['**/dist', 'docs/api', 'coverage', 'src/report/format/validate.ts'] },
  js.configs.recommended,
  ...tseslint.configs.recommended,
  { languageOptions: { globals: { ...globals.node, ...globals.browser } } },
  {
    files: ['src/**/*.ts'],
    rules: { '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }] },
  },
  ...LAYERS.flatMap((parts, depth) => parts.map((part) => importRule(part, depth))),
);
