// CSV as in RFC 4180, with OWASP's guard against cells that a spreadsheet would run as formulas.
export type Cell = string | number | undefined;

export function csvLine(cells: readonly Cell[]): string {
  return cells.map(cellText).join(',');
}

export function csvText(lines: readonly (readonly Cell[])[]): string {
  const text = lines.map((cells) => `${csvLine(cells)}\n`).join('');
  // Excel reads UTF-8 only after a byte order mark, which simpler readers trip over: add it only where it matters.
  return /\P{ASCII}/u.test(text) ? `\ufeff${text}` : text;
}

function cellText(cell: Cell): string {
  if (typeof cell !== 'string') return String(cell ?? '');
  const text = /^(\s*[=+\-@＝＋－＠]|[\t\r\n])/.test(cell) ? `'${cell}` : cell;
  // Some locales split cells at semicolons or tabs.
  return /[",;\t\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}
