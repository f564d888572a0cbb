/**
 * The review page's script. It is text, since a bundler may rewrite a function so that its source no longer stands
 * alone. A decision is `keep`, `drop`, or the number of a new label. Names reach the page only as text nodes.
 */
export const SCRIPT = String.raw`
const byId = (id) => document.getElementById(id);
const { key, header, tag, earlier, classes, sheets } = JSON.parse(byId('review').textContent);
const entries = sheets.flatMap((sheet) => sheet.entries);
let state = { page: 0, decisions: earlier };
let cards = [];

function useStorage(step) {
  try {
    step(localStorage);
  } catch {
    byId('forgetful').hidden = false;
  }
}
const recall = () => useStorage((storage) => (state = JSON.parse(storage.getItem(key)) ?? state));
const remember = () => useStorage((storage) => storage.setItem(key, JSON.stringify(state)));
const isReviewed = ({ row }) => row in state.decisions;
const decisionOn = ({ row, flagged }) => state.decisions[row] ?? (flagged ? 'drop' : 'keep');
const actionOn = (entry) => (typeof decisionOn(entry) === 'number' ? 'relabel' : decisionOn(entry));

function decide(entry, decision) {
  state.decisions[entry.row] = decision;
  remember();
  paint();
}

function paint() {
  for (const { card, entry } of cards) {
    card.dataset.action = actionOn(entry);
    card.classList.toggle('reviewed', isReviewed(entry));
    for (const button of card.querySelectorAll('button')) button.ariaPressed = button.value === actionOn(entry);
    card.querySelector('select').value = actionOn(entry) === 'relabel' ? decisionOn(entry) : '';
  }
  const count = (test) => entries.filter(test).length.toLocaleString('en');
  const totals = ['drop', 'keep', 'relabel'].map((action) => count((entry) => actionOn(entry) === action) + ' to ' + action);
  document.querySelector('[role=status]').textContent =
    count(isReviewed) + ' of ' + count(() => true) + ' reviewed. ' + totals.join(', ') + '.';
}

function cardOf(entry, picture) {
  const item = document.querySelector('template').content.cloneNode(true);
  const [card, image, select] = ['.card', 'img', 'select'].map((selector) => item.querySelector(selector));
  const about = ['Labelled ' + classes[entry.label].name, 'shows' in entry && 'looks like ' + classes[entry.shows].name, entry.remark];
  card.tabIndex = -1;
  card.ariaLabel = entry.name;
  card.querySelector('.name').textContent = entry.name;
  card.querySelector('.about').textContent = about.filter(Boolean).join('; ');
  card.querySelector(picture ? '.blank' : 'img').remove();
  if (picture) Object.assign(image, { src: picture, alt: about[0] });
  select.add(new Option('Relabel as…', ''));
  classes.forEach(({ name, rowCount }, label) => rowCount > 0 && label !== entry.label && select.add(new Option(name, label)));
  select.onchange = () => decide(entry, select.value === '' ? (entry.flagged ? 'drop' : 'keep') : Number(select.value));
  for (const button of card.querySelectorAll('button')) button.onclick = () => decide(entry, button.value);
  byId(entry.flagged ? 'flagged' : 'unflagged').append(item);
  return { card, entry };
}

function turnTo(page) {
  state.page = Math.max(0, Math.min(sheets.length - 1, Math.floor(page) || 0));
  remember();
  const lists = [byId('flagged'), byId('unflagged')];
  const pictures = JSON.parse(byId('pictures-' + state.page).textContent);
  for (const list of lists) list.replaceChildren();
  cards = sheets[state.page].entries.map((entry, i) => cardOf(entry, pictures[i]));
  for (const list of lists) list.parentElement.hidden = list.children.length === 0;
  byId('title').textContent = sheets[state.page].title;
  byId('page').value = state.page + 1;
  byId('previous').disabled = state.page === 0;
  byId('next').disabled = state.page === sheets.length - 1;
  paint();
  cards[0].card.focus({ preventScroll: true });
  if (byId('title').getBoundingClientRect().top < 0) byId('title').scrollIntoView();
}

function accept() {
  for (const { entry } of cards) state.decisions[entry.row] = decisionOn(entry);
  turnTo(state.page + 1);
}

function save() {
  // An unflagged row that nobody has looked at gets no line, which would overrule what a cure finds later.
  const lines = entries
    .filter((entry) => entry.flagged || isReviewed(entry))
    .sort((a, b) => a.row - b.row)
    .map((entry) => {
      const relabelled = classes[decisionOn(entry)]?.cells ?? ',';
      return [entry.cells, classes[entry.label].cells, actionOn(entry), relabelled, isReviewed(entry) ? 'yes' : 'no', tag];
    });
  const text = [header, ...lines, ''].join('\n');
  const href = URL.createObjectURL(new Blob([/\P{ASCII}/u.test(text) ? '\ufeff' : '', text], { type: 'text/csv' }));
  Object.assign(document.createElement('a'), { href, download: 'review.csv' }).click();
}

/** The card in the next line up or down that lies most nearly in the same column. */
function cardToward(from, direction) {
  const here = from.getBoundingClientRect();
  const distance = ({ card }) => {
    const { top, left } = card.getBoundingClientRect();
    return direction * (top - here.top) > 1 ? direction * (top - here.top) + 4 * Math.abs(left - here.left) : Infinity;
  };
  return cards.filter((other) => distance(other) < Infinity).sort((a, b) => distance(a) - distance(b))[0];
}

document.addEventListener('keydown', (event) => {
  if (event.ctrlKey || event.metaKey || event.altKey || event.target.matches('input')) return;
  const at = Math.max(0, cards.findIndex(({ card }) => card.contains(event.target)));
  const { card, entry } = cards[at];
  const moveTo = (other) => (other?.card ?? card).focus();
  const choose = () => card.querySelector('select').focus();
  const settle = (decision) => (decide(entry, decision), moveTo(cards[at + 1]));
  // In a list of classes, letters and arrows choose among those.
  const keys = event.target.matches('select')
    ? { enter: () => moveTo(cards[at + 1]), escape: () => moveTo() }
    : {
        arrowleft: () => moveTo(cards[at - 1]),
        arrowright: () => moveTo(cards[at + 1]),
        arrowup: () => moveTo(cardToward(card, -1)),
        arrowdown: () => moveTo(cardToward(card, 1)),
        k: () => settle('keep'),
        d: () => settle('drop'),
        r: () => (classes[entry.shows]?.rowCount > 0 ? settle(entry.shows) : choose()),
        c: choose,
        a: accept,
        n: () => turnTo(state.page + 1),
        p: () => turnTo(state.page - 1),
        s: save,
      };
  const act = keys[event.key.toLowerCase()];
  if (!act) return;
  event.preventDefault();
  act();
});

// The same review may be open in another tab.
addEventListener('storage', (event) => {
  if (event.key !== key || !event.newValue) return;
  state.decisions = JSON.parse(event.newValue).decisions;
  paint();
});
byId('previous').onclick = () => turnTo(state.page - 1);
byId('next').onclick = () => turnTo(state.page + 1);
byId('page').onchange = () => turnTo(byId('page').value - 1);
byId('accept').onclick = accept;
byId('save').onclick = save;
byId('pages').textContent = byId('page').max = sheets.length;
recall();
turnTo(state.page);
`;
