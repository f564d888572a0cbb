/** A text as a number, with a point or a comma as its decimal mark, or NaN. */
export function numberIn(text: string): number {
  return /^[-+]?(\d+([.,]\d*)?|[.,]\d+)(e[-+]?\d+)?$/i.test(text) ? Number(text.replace(',', '.')) : NaN;
}
