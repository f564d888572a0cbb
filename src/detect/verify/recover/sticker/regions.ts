// Masks are one byte a cell, row after row.

/** The mask, grown by `reach` cells in each of the eight directions. */
export function dilated(mask: Uint8Array, columns: number, reach: number): Uint8Array {
  const rows = mask.length / columns;
  const grown = new Uint8Array(mask.length);
  for (let at = 0; at < mask.length; at++) {
    if (!mask[at]) continue;
    const [y, x] = [Math.floor(at / columns), at % columns];
    for (let i = Math.max(0, y - reach); i <= Math.min(rows - 1, y + reach); i++)
      grown.fill(1, i * columns + Math.max(0, x - reach), i * columns + Math.min(columns, x + reach + 1));
  }
  return grown;
}

/** The mask, less the cells within `reach` of one outside it. */
export function eroded(mask: Uint8Array, columns: number, reach: number): Uint8Array {
  const outside = mask.map((on) => 1 - on);
  return dilated(outside, columns, reach).map((on) => 1 - on);
}

/** The cells of a mask that are joined, side to side, to one of the `starts`. */
export function joined(mask: Uint8Array, columns: number, starts: readonly number[]): Uint8Array {
  const reached = new Uint8Array(mask.length);
  const waiting = [...starts];
  for (let at = waiting.pop(); at !== undefined; at = waiting.pop()) {
    if (!mask[at] || reached[at]) continue;
    reached[at] = 1;
    waiting.push(at - columns, at + columns);
    if (at % columns > 0) waiting.push(at - 1);
    if (at % columns < columns - 1) waiting.push(at + 1);
  }
  return reached;
}
