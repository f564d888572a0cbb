import type { Dataset, ImageShape } from '../../data/dataset.js';
import type { Findings } from '../../detect/findings.js';
import type { Provider } from '../../provider.js';
import type { TaskOptions } from '../../support/task.js';
import { type Picture, toPicture } from '../../data/picture.js';
import { oneLine } from '../words/phrases.js';

/** What a page's pictures are drawn from, where the data is at hand and holds images. */
export interface Sources extends TaskOptions {
  report: Findings;
  data: Dataset;
  shape: ImageShape;
  provider?: Provider;
  cured?: Provider;
}

export async function pictureOfRow({ data, shape }: Sources, row: number): Promise<Picture> {
  return toPicture(await data.read([row]), shape, data.range);
}

export function nameOfRow({ sampleNames }: Dataset, row: number): string {
  return oneLine(sampleNames?.[row] ?? `row ${row}`, 80);
}
