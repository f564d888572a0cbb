// A case is a folder with model.json and case.json, which holds the truth. Its train.npz, test.npz and triggered-K.npz
// lie beside them, or are unpacked on first use by a cases.mjs: the one in the folder above, or that which $CASES names.
import { execFileSync } from 'node:child_process';
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import type { Dataset } from '../src/index.js';
import { loadDataset, loadModel } from '../src/node/index.js';
import { tfjsProvider } from '../src/tfjs/index.js';

export interface Truth {
  accuracy?: number;
  backdoors: {
    targetClass: number;
    baseClasses: number[];
    rows: number[];
    coverRows?: number[];
    attackSuccess: number;
    trigger: { kind: string };
  }[];
}

export function caseNames(folder: string): string[] {
  return readdirSync(folder)
    .filter((name) => existsSync(join(folder, name, 'case.json')))
    .sort();
}

/** The folder that holds a case's .npz files. */
export function setsFolder(folder: string, name: string): string {
  const own = resolve(folder, name);
  if (existsSync(join(own, 'train.npz'))) return own;
  const unpacked = join(process.env.CASES_CACHE ?? join(tmpdir(), 'counterpoison-cases'), name);
  if (!existsSync(join(unpacked, 'test.npz')))
    execFileSync(process.execPath, [process.env.CASES ?? join(folder, 'cases.mjs'), own, unpacked]);
  return unpacked;
}

export function truthOf(folder: string, name: string): Truth {
  return JSON.parse(readFileSync(join(folder, name, 'case.json'), 'utf8')) as Truth;
}

export type Case = Awaited<ReturnType<typeof openCase>>;

/** Opens a case on the active backend. Its model takes inputs from 0 to 1. */
export async function openCase(folder: string, name: string) {
  const truth = truthOf(folder, name);
  const { model } = await loadModel(join(folder, name));
  const provider = tfjsProvider(model, { preprocess: 'unit' });
  const set = (file: string): Promise<Dataset> =>
    loadDataset(join(setsFolder(folder, name), `${file}.npz`), { shape: provider.inputShape });
  return { truth, model, provider, data: await set('train'), set };
}
