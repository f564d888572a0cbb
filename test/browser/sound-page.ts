import type { Browser, Page } from 'playwright-core';
import { expect } from 'vitest';
import { accessibilityFaults, serveText, visit } from './chromium.js';

/** Checks a page wide and light, then narrow and dark. */
export async function expectAccessibleLayouts(page: Page) {
  for (const [width, colorScheme] of [
    [1200, 'light'],
    [320, 'dark'],
  ] as const) {
    await page.setViewportSize({ width, height: 800 });
    await page.emulateMedia({ colorScheme });
    expect(await accessibilityFaults(page)).toEqual([]);
    expect(await page.evaluate(() => document.documentElement.scrollWidth), 'the page’s width').toBe(width);
  }
}

/** Opens a report, checks it, and gives its text. */
export async function expectSoundPage(browser: Browser, html: string) {
  const site = await serveText(html);
  const { page, errors, requests } = await visit(browser, site.url);
  try {
    await expectAccessibleLayouts(page);
    const widths = await page.evaluate(() => Array.from(document.images, (image) => image.naturalWidth));
    expect(widths.length).toBeGreaterThan(20);
    expect(widths).not.toContain(0);
    // Paper is white, whatever the screen prefers.
    await page.emulateMedia({ media: 'print' });
    expect(await page.evaluate(() => getComputedStyle(document.body).backgroundColor)).toBe('rgb(255, 255, 255)');
    expect(errors).toEqual([]);
    expect(requests).toEqual([`GET ${site.url}`]);
    return await page.innerText('body');
  } finally {
    await page.context().close();
    site.close();
  }
}
