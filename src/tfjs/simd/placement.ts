/** A block of `length` values that is in use from step `first` to step `last`. */
export interface Lifetime {
  length: number;
  first: number;
  last: number;
}

/** Offsets for blocks, and the room for them all. A block takes over one that is done with, which is then still in cache. */
export function placement(blocks: readonly Lifetime[]): { offsets: number[]; total: number } {
  const rooms: { offset: number; length: number; last: number }[] = [];
  const offsets = blocks.map(() => 0);
  let total = 0;
  for (const [i, { length, first, last }] of [...blocks.entries()].sort(([, a], [, b]) => a.first - b.first)) {
    let room = rooms.filter((one) => one.last < first && one.length >= length).sort((a, b) => a.length - b.length)[0];
    if (!room) {
      rooms.push((room = { offset: total, length, last }));
      total += length;
    }
    room.last = last;
    offsets[i] = room.offset;
  }
  return { offsets, total };
}
