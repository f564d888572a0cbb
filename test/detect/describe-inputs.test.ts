import { describe, expect, it } from 'vitest';
import { viewOf } from '../../src/data/views.js';
import { dataDoubts, dataNotes } from '../../src/detect/describe-inputs.js';
import { arrayDataset, subset } from '../../src/index.js';

const rows = [0, 1, 2, 3, 4, 5, 6, 7];
const data = arrayDataset({
  values: rows,
  labels: rows.map((row) => Math.min(row, 1)),
  shape: [1],
  sampleNames: rows.map((row) => `${row}.png`),
});
const unread = (count: number, noImage: boolean) =>
  viewOf(data, { unreadable: rows.slice(1, 1 + count).map((row) => ({ row, reason: 'why', noImage })) });

describe('what a scan says of the data itself', () => {
  it('doubts one unreadable row that training may have decoded, by name', () => {
    expect(dataDoubts(unread(1, false), ['a', 'b'])).toEqual([expect.stringMatching(/^1 image of b .*"1\.png"/)]);
  });

  it('doubts files that are no images only where they are enough to have held a backdoor', () => {
    expect(dataDoubts(unread(5, true))).toEqual([]);
    expect(dataDoubts(unread(6, true))).toEqual([expect.stringContaining('6 images of class 1')]);
  });

  it('keeps the loader’s doubts and what it passed over, through a view', () => {
    const view = subset(viewOf(unread(1, true), { doubts: ['Why.'], passedOver: ['a/x.txt', 'b/y.db'] }), [1, 2]);
    expect(dataDoubts(view)).toEqual(['Why.']);
    expect(dataNotes(view)).toMatchObject([
      { kind: 'unreadable', rows: [0] },
      { message: '2 files were passed over: "a/x.txt", "b/y.db".' },
    ]);
  });
});
