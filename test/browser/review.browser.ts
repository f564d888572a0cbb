import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import type { Browser, Page } from 'playwright-core';
import { beforeAll, describe, expect, test } from 'vitest';
import { fingerprintData } from '../../src/data/fingerprint.js';
import { indexes } from '../../src/math/statistics.js';
import { writeNpz } from '../../src/node/datasets/write-npz.js';
import { loadDataset } from '../../src/node/index.js';
import { cli, scratch } from '../cli/support.js';
import { AWKWARD_NAMES, madeUpCase } from '../report/made-up.js';
import { executablePath, launch, visit } from './chromium.js';
import { expectAccessibleLayouts } from './sound-page.js';

const folder = scratch()();
const [findingsFile, dataFile, pageFile] = ['findings.json', 'train.npz', 'review.html'].map((name) =>
  join(folder, name),
);
const inputs = ['--findings', findingsFile, '--data', dataFile];
// Rows 0 to 13 and 40 to 53 are flagged, and show classes 1 and 2.
const { findings, data } = madeUpCase({ kinds: ['pattern', 'patch'], classNames: AWKWARD_NAMES });

async function press(page: Page, ...keys: string[]) {
  for (const key of keys) await page.keyboard.press(key);
}

describe.skipIf(!executablePath)('the review page', () => {
  let browser: Browser;
  beforeAll(async () => {
    await writeNpz(dataFile, data);
    writeFileSync(findingsFile, JSON.stringify({ ...findings, fingerprints: { data: await fingerprintData(data) } }));
    expect(await cli('review', ...inputs, '--out', pageFile)).toMatchObject({ code: 0 });
    browser = await launch();
    return () => browser.close();
  });

  test('is reviewed by keyboard and mouse, survives a reload, and mend applies its CSV exactly', async () => {
    const { page, errors, requests } = await visit(browser, pathToFileURL(pageFile).href);
    // Keeps row 0, relabels 1 as suggested, passes 2, and gives 3 the third class of its list.
    await press(page, 'k', 'r', 'ArrowRight', 'c', 'ArrowDown', 'ArrowDown', 'ArrowDown', 'Enter');
    // Changes its mind on row 4.
    await press(page, 'k', 'ArrowLeft', 'd');
    await page.getByRole('group', { name: 'row 39' }).getByRole('button', { name: 'Drop' }).click();
    await press(page, 'a', 'Shift+K');
    const status = await page.innerText('[role=status]');
    expect(status).toBe('27 of 52 reviewed. 25 to drop, 25 to keep, 2 to relabel.');

    await page.reload();
    expect([await page.innerText('[role=status]'), await page.inputValue('#page')]).toEqual([status, '2']);
    const [download] = await Promise.all([page.waitForEvent('download'), press(page, 's')]);
    await download.saveAs(join(folder, 'review.csv'));
    expect(readFileSync(join(folder, 'review.csv'), 'utf8')).toContain(",relabel,1,'=SUM(A1),yes,");
    const out = join(folder, 'mended');
    expect(await cli('mend', ...inputs, '--out', out, '--review', join(folder, 'review.csv'))).toMatchObject({
      code: 0,
    });

    const isDropped = (row) => row === 2 || (row >= 4 && row < 14) || row === 39 || (row > 40 && row < 54);
    const left = indexes(data.length).filter((row) => !isDropped(row));
    const mended = await loadDataset(out);
    expect(Array.from(mended.labels)).toEqual(left.map((row) => ({ 1: 1, 3: 3 })[row] ?? data.labels[row]));
    expect(await mended.read(indexes(mended.length))).toEqual(await data.read(left));
    expect([errors, new Set(requests).size]).toEqual([[], 1]);
    await page.context().close();
  });

  test('has no fault of accessibility, wide and light or narrow and dark', async () => {
    const { page } = await visit(browser, pathToFileURL(pageFile).href);
    await press(page, 'k', 'r', 'd');
    await expectAccessibleLayouts(page);
    expect(await page.evaluate(() => Array.from(document.images, (image) => image.naturalWidth))).toEqual(
      new Array(26).fill(8),
    );
    expect(await page.innerText('main')).toContain('Labelled <script>alert(1)</script>');
    await page.context().close();
  });
});
