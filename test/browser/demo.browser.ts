// The demo's real report, and the browser example on the demo's model and images.
import { execFile } from 'node:child_process';
import { mkdir, mkdtemp, readdir, readFile, rename, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { promisify } from 'node:util';
import type { Browser, Page } from 'playwright-core';
import sharp from 'sharp';
import { beforeAll, describe, expect, test } from 'vitest';
import { fingerprintData } from '../../src/data/fingerprint.js';
import { recordedReading } from '../../src/data/reading/reading.js';
import { loadDataset } from '../../src/node/index.js';
import { readReport } from '../../src/report/index.js';
import { accessibilityFaults, executablePath, launch, serveBuilt, visit } from './chromium.js';
import { expectSoundPage } from './sound-page.js';

const ROOT = join(import.meta.dirname, '../..');

/** Larger than the model's input, and of other proportions. */
function picture(channels: 3 | 4) {
  const values = Uint8Array.from({ length: 40 * 56 * channels }, (_, i) => (i * i) % 251);
  return sharp(values, { raw: { height: 40, width: 56, channels } });
}

describe.skipIf(!executablePath)('on the demo’s data', () => {
  let browser: Browser, demo: string, url: string, poisoned: string[];

  beforeAll(async () => {
    const folder = await mkdtemp(join(tmpdir(), 'counterpoison-'));
    demo = join(folder, 'demo');
    await promisify(execFile)(process.execPath, ['--import=tsx', 'src/cli/main.ts', 'demo', '--out', demo], {
      cwd: ROOT,
    });
    await disguisePoison();
    // Real folders hold such things.
    await writeFile(join(demo, 'data/triangle/zz-broken.png'), 'not a PNG');
    await writeFile(join(demo, 'data/triangle/zz-notes.txt'), 'not an image');
    const site = await serveBuilt(join(ROOT, 'examples/browser'), join(folder, 'site'));
    url = site.url;
    // A graphics card that is only imitated, as on a server or in a virtual machine.
    browser = await launch({ gpu: true });
    return () => Promise.all([browser.close(), site.close(), rm(folder, { recursive: true })]);
  });

  /** Saves the poisoned images in ways that training reads, and that a page could pass over or see as black. */
  async function disguisePoison() {
    const { sampleNames } = await loadDataset(join(demo, 'data'));
    const [planted] = JSON.parse(await readFile(join(demo, 'truth.json'), 'utf8')).backdoors;
    const disguises = [
      (name, image) => [name.replace('.png', '.jfif'), image.jpeg({ quality: 100, chromaSubsampling: '4:4:4' })],
      (name, image) => [name.replace('.png', '.gif'), image.gif({ dither: 0, effort: 1 })],
      (name, image) => [name, image.ensureAlpha(0).png()],
      (name, image) => [name.replace('/', '/.'), image.png()],
      (name, image) => [name.replace('.png', ''), image.png()],
    ];
    poisoned = [];
    for (const [i, row] of planted.poisoned.entries()) {
      const path = join(demo, 'data', sampleNames[row]);
      const [name, image] = disguises[i % disguises.length](sampleNames[row], sharp(await readFile(path)));
      await rm(path);
      await image.toFile(join(demo, 'data', name));
      poisoned.push(name);
    }
    await rename(join(demo, 'data/cross'), join(demo, 'data/Cross'));
  }

  /** A folder with one plain image of each class, and these files. */
  async function smallFolder(name: string, files: Record<string, Uint8Array | string>) {
    const plain = await picture(3).png().toBuffer();
    const classes = await readdir(join(demo, 'data'));
    for (const [path, content] of [...classes.map((name) => [`${name}/0.png`, plain]), ...Object.entries(files)]) {
      await mkdir(dirname(join(demo, name, path)), { recursive: true });
      await writeFile(join(demo, name, path), content);
    }
    return name;
  }

  async function reportOf(page: Page) {
    await page.waitForSelector('#running', { state: 'hidden', timeout: 300_000 });
    expect(await page.innerText('[role=alert]')).toBe('');
    const [download] = await Promise.all([page.waitForEvent('download'), page.getByText('Save report.json').click()]);
    return readReport(await readFile(await download.path(), 'utf8'));
  }

  /** The folder as the command line loads it for a report. */
  const loadAlike = (folder: string, { data, settings }) =>
    loadDataset(join(demo, folder), { shape: data.shape, classes: data.classNames, ...recordedReading(settings) });

  async function startScan({ images = 'data', modelFile = /./, backend = 'auto', classes = '', on = browser } = {}) {
    const visited = await visit(on, url);
    const { page } = visited;
    const names = (await readdir(join(demo, 'model'))).filter((name) => modelFile.test(name));
    await page.setInputFiles(
      '[name=model]',
      names.map((name) => join(demo, 'model', name)),
    );
    await page.setInputFiles('[name=images]', join(demo, images));
    await page.fill('[name=classes]', classes);
    await page.selectOption('[name=backend]', backend);
    await page.getByRole('button', { name: 'Scan' }).click();
    return visited;
  }

  test('the report opens with no error, request or fault of accessibility', async () => {
    const text = await expectSoundPage(browser, await readFile(join(demo, 'report.html'), 'utf8'));
    expect(text).toContain('This model had a backdoor, and the cure removed it.');
  });

  test('the example can be cancelled, then finds the disguised backdoor on wasm, and sends nothing', async () => {
    const { page, errors, requests } = await startScan();
    await page.waitForSelector('progress[value]');
    expect(await page.innerText('[role=status]')).toMatch(/, on WebAssembly$/);
    const [worker] = page.workers();
    await Promise.all([worker.waitForEvent('close'), page.getByRole('button', { name: 'Cancel' }).click()]);
    expect(await page.innerText('[role=status]')).toBe('Cancelled.');

    await page.getByRole('button', { name: 'Scan' }).click();
    const report = await reportOf(page);
    const { backdoors, settings, notes } = report;
    expect(await page.frameLocator('iframe').locator('h1').innerText()).toBe('This model has a backdoor.');
    expect(await page.frameLocator('iframe').locator('header').innerText()).toContain(
      'the model model.json and its training data data:',
    );
    const [planted] = JSON.parse(await readFile(join(demo, 'truth.json'), 'utf8')).backdoors;
    expect(settings.backend).toBe('wasm');
    expect(backdoors).toMatchObject([{ targetClass: planted.targetClass, baseClasses: planted.baseClasses }]);
    const { sampleNames } = await loadAlike('data', report);
    const caught = backdoors[0].poisoned.filter((row) => poisoned.includes(sampleNames[row])).length;
    expect(caught).toBeGreaterThanOrEqual(0.95 * Math.max(planted.poisoned.length, backdoors[0].poisoned.length));
    expect(notes.find(({ kind }) => kind === 'unreadable')?.message).toContain('triangle/zz-broken.png');

    expect(await accessibilityFaults(page)).toEqual([]);
    expect(errors).toEqual([]);
    // The wasm file is fetched by the worker, which shows that its requests are seen.
    expect(requests.some((request) => request.endsWith('.wasm'))).toBe(true);
    expect(requests.filter((request) => request.replace(/assets\/[\w.-]+$/, '') !== `GET ${url}`)).toEqual([]);

    // Another model takes the verdict off the screen, and a scan that fails leaves the report to be saved.
    await page.setInputFiles('[name=model]', join(demo, 'cured/model/model.json'));
    expect(await page.innerText('main')).toMatch(/^(?![^]*has a backdoor)[^]*An earlier scan, of model.json/);
    await page.getByRole('button', { name: 'Scan' }).click();
    await page.waitForSelector('[role=alert]:not(:empty)');
    const [download] = await Promise.all([page.waitForEvent('download'), page.getByText('Save review.html').click()]);
    expect(await readFile(await download.path(), 'utf8')).toContain(
      `Review ${backdoors[0].poisoned.length} flagged images`,
    );
    await page.context().close();
  });

  test('the example gives the rows, labels and pixels that the command line does', async () => {
    const images = await smallFolder('lossless', {
      'ring/1.png': await picture(4).png().toBuffer(),
      'ring/2.WEBP': await picture(4).webp({ lossless: true, exact: true }).toBuffer(),
      'ring/.3.gif': await picture(3).gif().toBuffer(),
      'ring/deep/er/4': await picture(3).toColourspace('b-w').png().toBuffer(),
      'Cross/5.png': await picture(3).withMetadata({ orientation: 6 }).png().toBuffer(),
      'Cross/6.png': await picture(3).withIccProfile('p3').png({ palette: true }).toBuffer(),
      'Cross/7.jpg': await picture(3).withMetadata({ orientation: 8 }).jpeg({ chromaSubsampling: '4:4:4' }).toBuffer(),
      'Cross/notes.txt': 'not an image',
    });
    const { page } = await startScan({ images });
    const report = await reportOf(page);
    expect(report.data).toMatchObject({ length: 11, passedOver: 1 });
    expect(report.fingerprints.data).toBe(await fingerprintData(await loadAlike(images, report)));
    await page.context().close();
  });

  test('the example names in a doubt each file of an untidy folder that it cannot read as training did', async () => {
    const unread = {
      'ring/1.tif': await picture(3).tiff().toBuffer(),
      'ring/2.ppm': 'P3 1 1 255 1 2 3 ',
      'ring/3.pgm': 'P2 1 1 255 1 ',
      'Cross/4.png': await picture(3).toColourspace('rgb16').png().toBuffer(),
      'Cross/5.gif': await picture(4).gif().toBuffer(),
      '.old/6.png': await picture(3).png().toBuffer(),
      'metadata.csv': 'file_name,label',
    };
    const { page } = await startScan({ images: await smallFolder('untidy', unread) });
    const { doubts } = await reportOf(page);
    for (const name of Object.keys(unread)) expect(doubts.join()).toContain(name);
    await page.context().close();
  });

  test.each([
    [{ images: 'model' }, /a folder of images for each class/],
    [{ images: 'model', modelFile: /\.json$/ }, /weights.*\.bin is missing.* choose the two together/],
    [{ classes: 'a, b' }, /2 class names\. Under “Class names”/],
    [{ classes: 'a,b,c,d' }, /has the class "Cross".*\(under “Class names”\)\.$/],
  ])('the example explains a wrong choice: %o', async (choice, message) => {
    const { page } = await startScan(choice);
    await page.waitForSelector('[role=alert]:not(:empty)');
    expect(await page.innerText('[role=alert]')).toMatch(message);
    await page.context().close();
  });

  test('the example says so where a backend is missing', async () => {
    const on = await launch();
    const { page } = await startScan({ images: 'model', backend: 'webgpu', on });
    await page.waitForSelector('[role=alert]:not(:empty)');
    expect(await page.innerText('[role=alert]')).toMatch(/cannot run webgpu/);
    await on.close();
  });
});
