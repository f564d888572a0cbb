// The whole scan, off the page's thread.
import { type Progress, scan } from 'counterpoison';
import { htmlReport, poisonedCsv, reviewPage, textSummary } from 'counterpoison/report';
import { chooseReading, modelFromFiles, tfjsProvider } from 'counterpoison/tfjs';
import { forThisPage } from './advice.js';
import type { Job, Reply, Result } from './messages.js';
import { readImages } from './read-images.js';
import { startBackend } from './start-backend.js';

const reply = (message: Reply): void => self.postMessage(message);
const onProgress = (progress: Progress): void => reply({ progress });

async function run(job: Job): Promise<Result> {
  const { modelFiles, images } = job;
  const backend = await startBackend(job.backend);
  reply({ backend });
  const { model, metadata, ...known } = await modelFromFiles(modelFiles);
  const classNames = job.classes ?? known.classNames;
  const { inputShape: shape, classCount } = tfjsProvider(model, { classNames });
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
    doubts: findings.doubts.map(forThisPage),
    coverage: { ...findings.coverage, blindSpots },
    settings: { ...findings.settings, ...settings },
  };
  const files = modelFiles.map(({ name }) => name);
  const names = { model: files.find((name) => !/^metadata\.json$|\.bin$/i.test(name)) ?? files[0], data: images.name };
  const hasFlagged = report.backdoors.length + report.suspects.length > 0;
  return {
    summary: textSummary(report),
    names,
    files: {
      'report.html': await htmlReport(report, { data, provider, names, onProgress }),
      'report.json': JSON.stringify(report),
      'poisoned.csv': poisonedCsv(report, { data }),
      ...(hasFlagged && { 'review.html': await reviewPage(report, { data, name: images.name, onProgress }) }),
    },
  };
}

self.onmessage = ({ data: job }: MessageEvent<Job>) =>
  run(job).then(
    (result) => reply({ result }),
    (error: unknown) => reply({ error: forThisPage(error instanceof Error ? error.message : String(error)) }),
  );
