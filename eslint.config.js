import js from '@eslint/js';
import globals from 'globals';
import { builtinModules } from 'node:module';
import tseslint from 'typescript-eslint';

/** The parts of src/, from the top down. A part imports only from its own line and the lines below. */
const LAYERS = [
  ['cli'],
  ['node'],
  ['report'],
  ['tfjs', 'formats'],
  ['graph'],
  ['attacks', 'baselines'],
  ['cure'],
  ['detect'],
  ['triggers'],
  ['metrics'],
  ['data', 'provider'],
  ['math'],
  ['support'],
];

/** The same inside detect/. Its entry points lie above these folders, and its other files below. */
const DETECT_LAYERS = [['jobs', 'paper', 'gate'], ['detectors', 'guard'], ['verify'], ['grouping'], ['survey']];

function detectRule(folder, depth) {
  const above = DETECT_LAYERS.slice(0, depth + 1)
    .flat()
    .filter((other) => other !== folder);
  const rule = importRule(
    'detect',
    LAYERS.findIndex((parts) => parts.includes('detect')),
  );
  rule.rules['no-restricted-imports'][1].patterns.push({
    regex: `^(\\./|(\\.\\./)+)((${above.join('|')})/|(scan|prove-group|screen)\\.js$)`,
    message: 'Imports point down the list of layers only, inside detect/ too.',
  });
  if (folder) return { ...rule, files: [`src/detect/${folder}/**/*.ts`] };
  return { ...rule, files: ['src/detect/*.ts'], ignores: ['src/detect/{scan,prove-group,screen}.ts'] };
}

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
  ...[...DETECT_LAYERS, ['']].flatMap((folders, depth) => folders.map((folder) => detectRule(folder, depth))),
);
