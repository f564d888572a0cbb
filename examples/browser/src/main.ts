// The page: it hands the chosen files to a worker, and shows what comes back.
import type { Job, Reply, Result } from './messages.js';

const form = document.querySelector('form')!;
const bar = document.querySelector('progress')!;
const [status, alert, running, output] = ['[role=status]', '[role=alert]', '#running', '#result'].map((selector) =>
  document.querySelector<HTMLElement>(selector)!,
);
const cancel = document.querySelector<HTMLButtonElement>('#cancel')!;
const [heading, downloads, details] = ['h2', '#downloads', 'details'].map((selector) =>
  output.querySelector(selector)!,
);
const field = (name: string) => form.elements.namedItem(name) as HTMLInputElement;
let worker: Worker | undefined;
/** What the result on the page is about. It stays until another scan has succeeded, as it may not have been saved. */
let subject = '';

form.addEventListener('submit', (event) => {
  event.preventDefault();
  const classes = field('classes')
    .value.split(',')
    .map((name) => name.trim())
    .filter(Boolean);
  const images = [...field('images').files!];
  start({
    modelFiles: [...field('model').files!],
    images: {
      name: images[0].webkitRelativePath.split('/')[0],
      files: new Map(images.map((file) => [file.webkitRelativePath.replace(/^[^/]*\//, ''), file])),
    },
    classes: classes.length > 0 ? classes : undefined,
    backend: field('backend').value,
  });
});

form.addEventListener('change', () => {
  show('', '');
  setAside();
});

cancel.addEventListener('click', () => stop('Cancelled.'));

function start(job: Job): void {
  setAside();
  let backend = '';
  worker = new Worker(new URL('./worker.ts', import.meta.url), { type: 'module' });
  worker.onerror = (event) => stop('', event.message || 'The worker could not start. Reload the page.');
  worker.onmessage = ({ data: reply }: MessageEvent<Reply>) => {
    if ('error' in reply) return stop('', reply.error);
    if ('result' in reply) return finish(reply.result);
    if ('backend' in reply)
      return void (backend = document.querySelector(`option[value=${reply.backend}]`)!.textContent!);
    const { stage, done, total } = reply.progress;
    const words = `${stage}, on ${backend}`;
    // A screen reader speaks each change, so the words change only with the stage.
    if (status.textContent !== words) status.textContent = words;
    bar.value = done / (total || 1);
  };
  worker.postMessage(job);
  bar.removeAttribute('value');
  show('Starting', '');
  cancel.focus();
}

/** Ending the worker stops it at once, and frees its tensors and images. */
function stop(message: string, error = ''): void {
  worker?.terminate();
  worker = undefined;
  show(message, error);
  form.querySelector('button')!.focus({ preventScroll: true });
}

function show(message: string, error: string): void {
  status.textContent = message;
  alert.textContent = error;
  running.hidden = !worker;
  form.querySelector('fieldset')!.disabled = Boolean(worker);
}

/** Keeps an earlier verdict from being read as that of the files now chosen. */
function setAside(): void {
  heading.textContent = `An earlier scan, of ${subject}. It says nothing of your new choice`;
  details.removeAttribute('open');
}

function finish({ summary, names, files }: Result): void {
  stop(summary.split('\n')[0]);
  const links = Object.entries(files).map(([name, text]) => {
    const type = { html: 'text/html', json: 'application/json', csv: 'text/csv' }[name.split('.')[1]];
    const href = URL.createObjectURL(new Blob([text], { type }));
    return Object.assign(document.createElement('a'), { href, download: name, textContent: `Save ${name}` });
  });
  for (const link of downloads.querySelectorAll('a')) URL.revokeObjectURL(link.href);
  downloads.replaceChildren(...links);
  subject = `${names.model} and the folder ${names.data}`;
  heading.textContent = `The scan of ${subject}`;
  output.querySelector('iframe')!.src = links[0].href;
  details.setAttribute('open', '');
  output.hidden = false;
}
