// Compiles report.schema.json to src/report/format/validate.ts. Ajv itself does not ship: it compiles with
// `new Function`, which a page's content security policy may forbid. With --check, it fails if that file is out of date.
import { Ajv2020 } from 'ajv/dist/2020.js';
import standaloneCode from 'ajv/dist/standalone/index.js';
import { readFileSync, writeFileSync } from 'node:fs';

const target = new URL('../src/report/format/validate.ts', import.meta.url);
const schema = JSON.parse(readFileSync(new URL('../report.schema.json', import.meta.url), 'utf8'), (key, value) =>
  // The compiled code holds a copy of the schema, and needs none of its prose.
  key === 'description' && typeof value === 'string' ? undefined : value,
);
const ajv = new Ajv2020({
  allowUnionTypes: true,
  strictTypes: true,
  inlineRefs: false,
  code: { source: true, esm: true },
});
const code = standaloneCode(ajv.addSchema(schema, 'report'), { report: 'report', baseline: 'report#/$defs/baseline' });
if (code.includes('require(')) throw new Error('report.schema.json uses a keyword that needs Ajv at run time.');
const text = `// Written by \`npm run build:schema\` from report.schema.json. Do not edit.\n// @ts-nocheck\n${code}\n`;

if (!process.argv.includes('--check')) writeFileSync(target, text);
else if (readFileSync(target, 'utf8') !== text)
  throw new Error('report.schema.json has changed. Run `npm run build:schema`.');
