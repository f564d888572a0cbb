// The whole scan, off the page's thread.
import { type Progress, scan } from 'counterpoison';
import { htmlReport, poisonedCsv, textSummary } from 'counterpoison/report';
import { chooseReading, modelFromFiles, tfjsProvider } from 'counterpoison/tfjs';
import type { Job, Reply, Result } from './messages.js';
import { readImages } from './read-images.js';
import { startBackend } from './start-backend.js';

async function run({ modelFiles, images, backends }: Job, onProgress: (progress: Progress) => void): Promise<Result> {
  const backend = await startBackend(backends);
  const { model, classNames, metadata } = await modelFromFiles(modelFiles);
  const { inputShape: shape, classCount } = tfjsProvider(model);
  const loaded = await readImages(images, { shape, classes: classNames, classCount, onProgress });
  const { provider, data, reading, preprocess } = await chooseReading(model, loaded, {
    classNames,
    metadata,
    onProgress,
  });
  const findings = await scan(provider, data, { onProgress });
  // With these, `counterpoison cure --findings` reads the folder in the same way.
  const { resize, fit, exif, alpha, transpose, classOrder } = reading;
  const settings = { backend, preprocess: String(preprocess), resize, fit, exif, alpha, transpose, classOrder };
  const blindSpots = [...findings.coverage.blindSpots, 'Images behind links, which a browser does not list.'];
  const report = {
    ...findings,
    coverage: { ...findings.coverage, blindSpots },
    settings: { ...findings.settings, ...settings },
  };
  return {
    summary: textSummary(report),
    files: {
      'report.html': await htmlReport(report, { data, provider, onProgress }),
      'report.json': JSON.stringify(report),
      'poisoned.csv': poisonedCsv(report, { data }),
    },
  };
}

const reply = (message: Reply): void => self.postMessage(message);

self.onmessage = ({ data: job }: MessageEvent<Job>) =>
  run(job, (progress) => reply({ progress })).then(
    (result) => reply({ result }),
    (error: unknown) => reply({ error: error instanceof Error ? error.message : String(error) }),
  );
