// The library's messages are worded for files on a disk, flags and function calls. These say the same for this page.
const REWORDINGS: [RegExp, string][] = [
  [
    /put it beside that file/,
    'choose the two together, with Ctrl or ⌘ held down, or choose a zip of the model’s folder',
  ],
  [/^The list of files/, 'What you chose as the model'],
  [/^(tfjsProvider|chooseReading|modelFromFiles|scan)\b/, 'This page'],
  [/\(--classes\)/g, '(under “Class names”)'],
  [/ Give one for each of its outputs, in order/, ' Under “Class names”, give one for each of its outputs, in order'],
];

export function forThisPage(message: string): string {
  const reworded = REWORDINGS.reduce((text, [words, others]) => text.replace(words, others), message);
  return /[ (]--[a-z]|give its head/.test(reworded)
    ? `${reworded} This page has no such setting: run “npx counterpoison scan” in a terminal.`
    : reworded;
}
