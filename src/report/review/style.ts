/** What the review adds to the report's style sheet. A decision shows in a card's buttons, and not by colour alone. */
export const REVIEW_STYLE = `
html { scroll-padding: 8rem 0 1rem; }
main { max-width: 88rem; }
main > p { max-width: 58rem; }
button, select, input { min-height: 2rem; border: 1px solid var(--quiet); border-radius: .3rem; background: var(--paper); color: var(--ink); font: inherit; }
button { padding: 0 .6rem; cursor: pointer; }
button:disabled { opacity: .5; cursor: default; }
input { width: 4rem; padding-left: .4rem; }
kbd { padding: 0 .3em; border: 1px solid var(--line); border-radius: .2rem; color: var(--ink); }
nav { position: sticky; top: 0; z-index: 1; display: flex; flex-wrap: wrap; gap: .35rem 1.5rem; align-items: center; padding: .5rem 0; border-bottom: 1px solid var(--line); background: var(--paper); }
nav p { margin: 0; }
#save { border-color: var(--link); background: var(--link); color: var(--paper); font-weight: 600; }
.warning { padding: .4rem .75rem; border-left: .3rem solid var(--unsure); background: var(--unsure-wash); }
.sides { display: flex; gap: 0 2rem; }
.sides > :first-child { flex: 3; }
.sides > :last-child { flex: 1 0 10rem; }
.sides h3 { margin: .5rem 0; font-size: 1rem; }
.sides ul { display: grid; grid-template-columns: repeat(auto-fill, minmax(8.25rem, 1fr)); gap: .5rem; padding: 0; list-style: none; }
.sides li { margin: 0; }
.card { display: flex; flex-direction: column; gap: .25rem; height: 100%; padding: .35rem; border: 2px dashed var(--line); border-radius: .4rem; font-size: .8rem; line-height: 1.25; }
.card[data-action=drop] { --tone: var(--bad); background: var(--bad-wash); }
.card[data-action=keep] { --tone: var(--good); background: var(--good-wash); }
.card[data-action=relabel] { --tone: var(--unsure); background: var(--unsure-wash); }
.card.reviewed { border: 2px solid var(--tone); }
.card:focus { outline: 3px solid var(--link); outline-offset: 1px; }
.blank { display: grid; aspect-ratio: 1; place-items: center; background: var(--panel); }
.name { font-weight: 600; }
.about { flex: 1; }
.choice { display: grid; grid-template-columns: 1fr 1fr; gap: .25rem; }
.choice button { padding: 0; }
[aria-pressed=true], [data-action=relabel] select { border-color: var(--tone); background: var(--tone); color: var(--paper); font-weight: 600; }
@media (max-width: 48rem) { .sides { display: block; } nav { font-size: .875rem; } }
@media (hover: none) { .keys { display: none; } }
`;
