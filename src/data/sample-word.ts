import { type Dataset, isTable, scannedShape } from './dataset.js';

/** What a sample is called in a sentence about a report's data. */
export function sampleWord({ data }: { data: Pick<Dataset, 'shape'> }): 'sample' | 'image' {
  return isTable(scannedShape(data.shape)) ? 'sample' : 'image';
}
