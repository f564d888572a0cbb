import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { isDemo, markAsDemo } from '../../src/cli/demo/demo-folder.js';
import { scratch } from './support.js';

const newFolder = scratch();

test.each(['data/cat/mine.png', 'data/cat/1.png'])(
  "a folder is no longer the demo's once the user writes %s",
  (name) => {
    const folder = newFolder({ 'data/cat/1.png': 'drawn' });
    markAsDemo(folder);
    expect(isDemo(folder)).toBe(true);
    writeFileSync(join(folder, name), 'photo');
    expect(isDemo(folder)).toBe(false);
  },
);
