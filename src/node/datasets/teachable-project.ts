// A Teachable Machine project (.tm) is a zip archive of manifest.json and one `<class>-!-<number>.jpg` a sample.
import { byCodePoint } from '../../data/class-names.js';
import { passedOver } from '../../data/files/list-image-folder.js';
import { readAt } from './bytes.js';
import { IMAGE_EXTENSION } from '../../data/files/image-kinds.js';
import { damaged, fault, quote } from '../../support/fault.js';
import { loadImages } from './image-files.js';
import { checkImageBytes } from './image-samples.js';
import { labelsFromNames } from '../../data/files/labels.js';
import { LIMITS } from './limits.js';
import type { LoadDatasetOptions, Loaded } from './options.js';
import type { ZipMember } from './zip.js';

const MANIFEST = 'manifest.json';

export function isTeachableProject(file: string, names: readonly string[]): boolean {
  return names.includes(MANIFEST) && (/\.tm$/i.test(file) || names.some((name) => name.includes('-!-')));
}

export async function loadTeachableProject(
  file: string,
  members: ZipMember[],
  options: LoadDatasetOptions,
): Promise<Loaded> {
  const type = await projectType(
    file,
    members.find(({ name }) => name === MANIFEST)!,
  );
  if (type !== 'image')
    throw fault(file, `is a Teachable Machine project of type ${quote(type)}. Pass an image project`);
  const images = members
    .filter(({ name }) => (IMAGE_EXTENSION.test(name) || name.includes('-!-')) && !name.startsWith('__MACOSX/'))
    .sort((a, b) => byCodePoint(a.name, b.name));
  if (images.length === 0) throw fault(file, 'has no samples. Download the project again, after adding them');
  const names = images.map(({ name }) => name);
  const classes = names.map((name) => {
    const match = /^(.+)-!-\d+(\.\w+)?$/s.exec(name);
    if (match) return match[1];
    throw fault(
      file,
      `holds ${quote(name)}, which names no class. Download each class's samples into a folder of its own`,
    );
  });
  const labelling = labelsFromNames(classes, {
    ...options,
    file,
    placeOf: (row) => `row ${row} (${quote(names[row])})`,
  });
  const open: (row: number) => ReturnType<ZipMember['open']> = (row) => {
    checkImageBytes(images[row].size);
    return images[row].open();
  };
  const samples = await loadImages({ source: file, names, open }, options);
  const all = members.map(({ name }) => name);
  return { ...samples, ...labelling, files: [file], passedOver: passedOver(all, [MANIFEST, ...names]) };
}

async function projectType(file: string, manifest: ZipMember): Promise<string> {
  if (manifest.size > LIMITS.indexBytes) throw damaged(file, `its ${MANIFEST} has ${manifest.size} bytes`);
  const bytes = await manifest.open();
  const text = readAt(bytes, 0, bytes.size).toString();
  try {
    return String(JSON.parse(text).type);
  } catch {
    throw damaged(file, `its ${MANIFEST} is not JSON`);
  }
}
