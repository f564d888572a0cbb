/** By code point, as Python sorts. JavaScript's own order, by UTF-16 unit, differs above U+FFFF. */
export function byCodePoint(a: string, b: string): number {
  let i = 0;
  while (i < a.length && a.charCodeAt(i) === b.charCodeAt(i)) i++;
  return (a.codePointAt(i) ?? -1) - (b.codePointAt(i) ?? -1);
}

/** A name without the differences that file systems and typing bring. */
export function looseName(name: string): string {
  return name
    .normalize('NFKC')
    .toLowerCase()
    .replace(/[\s_-]+/g, ' ')
    .trim();
}

/** The class of a name: the one spelt the same, or else the only one spelt alike, or else −1. */
export function classOf(name: string, classes: readonly string[]): number {
  if (classes.includes(name)) return classes.indexOf(name);
  const alike = classes.filter((other) => looseName(other) === looseName(name));
  return alike.length === 1 ? classes.indexOf(alike[0]) : -1;
}
