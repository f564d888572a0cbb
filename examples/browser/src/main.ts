// The page: it hands the chosen files to a worker, and shows what comes back.
import type { Job, Reply, Result } from './messages.js';

const form = document.querySelector('form')!;
const bar = document.querySelector('progress')!;
const [status, alert, running, output] = ['[role=status]', '[role=alert]', '#running', '#result'].map((selector) =>
  document.querySelector<HTMLElement>(selector)!,
);
const cancel = document.querySelector<HTMLButtonElement>('#cancel')!;
let worker: Worker | undefined;

form.addEventListener('submit', (event) => {
  event.preventDefault();
  const field = (name: string) => form.elements.namedItem(name) as HTMLInputElement;
  const images = [...field('images').files!];
  start({
    modelFiles: [...field('model').files!],
    images: {
      name: images[0].webkitRelativePath.split('/')[0],
      files: new Map(images.map((file) => [file.webkitRelativePath.replace(/^[^/]*\//, ''), file])),
    },
    backends: field('backend').value.split(' '),
  });
});

cancel.addEventListener('click', () => stop('Cancelled.'));

function start(job: Job): void {
  for (const link of output.querySelectorAll('a')) URL.revokeObjectURL(link.href);
  output.replaceChildren();
  worker = new Worker(new URL('./worker.ts', import.meta.url), { type: 'module' });
  worker.onerror = (event) => stop('', event.message || 'The worker could not start. Reload the page.');
  worker.onmessage = ({ data: reply }: MessageEvent<Reply>) => {
    if ('error' in reply) return stop('', reply.error);
    if ('result' in reply) return finish(reply.result);
    const { stage, done, total } = reply.progress;
    // A screen reader speaks each change, so the words change only with the stage.
    if (status.textContent !== stage) status.textContent = stage;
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

function finish({ summary, files }: Result): void {
  stop(summary.split('\n')[0]);
  const links = Object.entries(files).map(([name, text]) => {
    const type = { html: 'text/html', json: 'application/json', csv: 'text/csv' }[name.split('.')[1]];
    const href = URL.createObjectURL(new Blob([text], { type }));
    return Object.assign(document.createElement('a'), { href, download: name, textContent: `Save ${name}` });
  });
  const frame = Object.assign(document.createElement('iframe'), { title: 'The report', src: links[0].href });
  output.replaceChildren(...links, frame);
}
