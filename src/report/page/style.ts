/** The page's style sheet. Print keeps the light colours, and no meaning rests on colour alone. */
export const STYLE = `
:root { color-scheme: light; --paper: #fff; --ink: #1b1f24; --quiet: #545d68; --line: #d5dae0; --panel: #f4f6f8;
  --link: #0a58ca; --plain: #5b84b1; --bad: #b3261e; --bad-wash: #fdeeec; --good: #17692f; --good-wash: #e9f6ec;
  --unsure: #7a5200; --unsure-wash: #fdf4dc; }
@media screen and (prefers-color-scheme: dark) {
  :root { color-scheme: dark; --paper: #14171b; --ink: #e8ebee; --quiet: #a9b2bc; --line: #3a424b; --panel: #1e2329;
    --link: #8ab8ff; --plain: #6f9bcb; --bad: #ff9087; --bad-wash: #351b1a; --good: #7ad694; --good-wash: #152b1c;
    --unsure: #f0c45c; --unsure-wash: #30270f; }
}
* { box-sizing: border-box; min-width: 0; }
body { margin: 0; background: var(--paper); color: var(--ink); font: 1rem/1.5 system-ui, sans-serif; overflow-wrap: break-word; }
main { max-width: 58rem; margin: auto; padding: 1rem 1rem 3rem; }
header { padding: .75rem 1.25rem; border-left: .4rem solid; border-radius: .4rem; }
header.good { border-color: var(--good); background: var(--good-wash); }
header.bad { border-color: var(--bad); background: var(--bad-wash); }
header.unsure { border-color: var(--unsure); background: var(--unsure-wash); }
section { margin-top: 2rem; border-top: 1px solid var(--line); }
h1, h2, h3, h4 { line-height: 1.25; break-after: avoid; }
h1 { margin: .25rem 0; font-size: clamp(1.5rem, 5vw, 2rem); }
h2 { margin: 1.25rem 0 .25rem; font-size: 1.3rem; }
h3 { margin: 1.25rem 0 .25rem; font-size: 1.1rem; }
h4 { margin: .75rem 0 .35rem; font-size: .9rem; }
p, ul, ol { margin: .4rem 0; }
ul, ol { padding-left: 1.4rem; }
li + li { margin-top: .25rem; }
a { color: var(--link); font-weight: 600; }
code { white-space: nowrap; padding: 0 .25em; border-radius: .2rem; background: var(--panel); }
summary { cursor: pointer; color: var(--link); }
.quiet, figcaption, dt { color: var(--quiet); font-size: .875rem; }
.fooled, .backdoored { color: var(--bad); font-weight: 700; }
.suspect, .skipped { color: var(--unsure); font-weight: 700; }
.clean { color: var(--good); }
figure { margin: 0; }
img { display: block; width: 100%; height: auto; image-rendering: pixelated; outline: 1px solid var(--line); }
.ringed { position: relative; overflow: hidden; }
.ringed span { position: absolute; width: 22%; aspect-ratio: 1; translate: -50% -50%; border: 1px dashed #fff; border-radius: 50%; box-shadow: 0 0 0 1px #000; }
.cards { display: grid; grid-template-columns: repeat(auto-fit, minmax(min(100%, 20rem), 1fr)); gap: .5rem; margin-top: 1rem; padding: 0; }
.cards li { display: flex; flex-wrap: wrap; gap: .5rem 1.5rem; align-items: center; align-content: space-between; margin: 0; padding: .75rem 1rem; border-radius: .4rem; background: var(--panel); }
.cards p { flex: 1 1 18rem; margin: 0; }
.sum { display: grid; flex: 0 1 22rem; grid-template-columns: 1fr 1.6rem 1fr 1.6rem 1fr; text-align: center; }
.sum > span { height: 0; margin-top: min(2.2rem, 7vw); font-size: 1.25rem; }
.sum figcaption { color: var(--ink); line-height: 1.3; }
.cards .quiet { display: block; }
.attack { display: grid; grid-template-columns: 2fr 4fr; gap: 0 2rem; }
.trigger { max-width: 18rem; margin-top: .6rem; }
.trigger figcaption { margin-top: .4rem; }
.columns { display: grid; grid-template-columns: 1fr 1fr; gap: 0 2rem; }
.trial, .strip, .pair { display: grid; gap: .5rem; }
.trial { grid-template-columns: repeat(4, minmax(0, 7.5rem)); font-size: .875rem; line-height: 1.3; }
.trial figcaption { margin-top: .2rem; color: var(--ink); }
.trial .quiet { display: block; }
.strip { grid-template-columns: repeat(6, minmax(0, 7rem)); }
.strip figcaption { font-size: .75rem; line-height: 1.3; }
li .strip { grid-template-columns: repeat(auto-fill, 5rem); margin: .4rem 0 .75rem; }
.triples { display: grid; grid-template-columns: repeat(auto-fill, minmax(min(100%, 20rem), 1fr)); gap: 1rem 2.5rem; }
.triples .strip { grid-template-columns: repeat(3, 1fr); }
.pair { grid-template-columns: repeat(2, minmax(0, 10rem)); }
svg { display: block; width: 100%; max-width: 28rem; }
svg text { fill: var(--quiet); font-size: 11px; }
.grid { stroke: var(--line); }
.cut { stroke: var(--ink); stroke-dasharray: 4 3; }
.flagged { fill: var(--bad); --key: var(--bad); }
.unflagged { fill: var(--plain); --key: var(--plain); }
.key { padding-left: .3em; border-left: .8em solid var(--key); white-space: nowrap; }
.bar { height: .5rem; min-width: 5.5rem; background: var(--line); }
.scroll { overflow-x: auto; }
table { width: 100%; border-collapse: collapse; font-variant-numeric: tabular-nums; }
th, td { padding: .35rem .75rem .35rem 0; border-bottom: 1px solid var(--line); text-align: left; }
thead th { color: var(--quiet); font-size: .875rem; }
tbody th { max-width: 40vw; font-weight: 400; }
dl { display: grid; grid-template-columns: fit-content(40%) 1fr; gap: .1rem 1rem; font-size: .875rem; }
dd { margin: 0; }
@media screen and (max-width: 40rem) {
  .attack, .columns { grid-template-columns: 1fr; }
  .trigger img { max-width: 12rem; }
  .strip { grid-template-columns: repeat(3, minmax(0, 7rem)); }
  table { font-size: .875rem; }
}
@media print {
  html { font-size: 10pt; print-color-adjust: exact; }
  .attack, .trial, .strip, .columns > div, li, tr { break-inside: avoid; }
  .scroll { overflow: visible; }
  summary { list-style: none; }
  details::details-content { content-visibility: visible; }
}
`;
