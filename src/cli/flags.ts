// Each command's flags. Scripts depend on them, so they are added to and never changed.
import { type Command, Option } from 'commander';
import { ATTACK_NAMES, type AttackName } from '../attacks/plant-attack.js';
import { READING_VALUES, type Reading } from '../data/reading/reading.js';
import type { Findings } from '../detect/findings.js';
import { BACKEND_NAMES } from '../node/backend.js';
import type { InputFiles } from '../node/open-inputs.js';
import * as value from './flag-values.js';

export interface CommonFlags {
  seed?: number;
  json?: boolean;
}

export interface DataFlags extends CommonFlags, Partial<Reading>, Pick<InputFiles, 'classes' | 'shape'> {
  /** What --classes was given, which may name a file that is then an input. */
  classesFile?: string;
}

export interface ModelFlags extends DataFlags, Pick<InputFiles, 'head' | 'source' | 'preprocess' | 'backend'> {
  data: string[];
  workers?: number;
  report?: string;
}

export interface ScanFlags extends ModelFlags {
  model?: string;
  method?: Findings['method'];
  train?: boolean;
  base?: string;
  csv?: string;
  baseline?: string;
  force?: boolean;
}

export interface OutFlags {
  out: string;
  force?: boolean;
}

export interface CureFlags extends ModelFlags, OutFlags {
  model: string;
  method?: 'default' | 'paper';
  test?: string;
  findings?: string;
  layers?: 'head' | 'all';
  mended?: string;
  review?: string;
}

export interface ReviewFlags extends OutFlags {
  findings: string;
  data: string[];
}

export interface MendFlags extends ReviewFlags, Pick<CommonFlags, 'json'> {
  review?: string;
  source?: string;
  dropSource?: string[];
}

export interface AcceptFlags {
  findings: string;
  baseline: string;
  id?: string[];
  reason?: string;
}

export interface ScreenFlags
  extends Pick<InputFiles, 'model' | 'head' | 'preprocess' | 'backend'>, Pick<CommonFlags, 'json'> {
  data: string;
  findings: string;
}

export interface DemoFlags extends CommonFlags, OutFlags, Pick<InputFiles, 'backend'> {}

export interface PoisonFlags extends DataFlags, OutFlags {
  data: string;
  trigger: AttackName;
  target: string;
  from?: string;
  share?: number;
  keepLabels?: boolean;
  test?: string;
  format?: 'images' | 'npz';
}

const file = (flag: string, help: string): Option => new Option(flag, help).argParser(value.path);
const choice = (flag: string, help: string, choices: readonly string[]): Option =>
  new Option(flag, help).choices(choices);
const withOptions = (command: Command, options: Option[]): Command =>
  options
    .reduce((result, option) => result.addOption(option), command)
    .on('option:classes', (text: string) => command.setOptionValue('classesFile', text));

const model = (): Option => file('--model <path>', 'an .onnx, .keras, .h5 or model.json, its folder, or a zip');
const several = (flag: string, help: string): Option => new Option(flag, help).argParser(value.several);
const data = (): Option =>
  several('--data <path>', 'the training set: a file or a folder; given again, each is a source').makeOptionMandatory();
const oneData = (help: string): Option =>
  new Option('--data <path>', help).argParser(value.onePath).makeOptionMandatory();
const source = (): Option =>
  new Option('--source <column|pattern>', 'who supplied each row: a column, or paths such as {week}/{source}/{class}');
const backend = (): Option =>
  choice('--backend <name>', 'by default the fastest that is installed', [...BACKEND_NAMES]);
const force = (): Option => new Option('--force', 'replace outputs that exist, but never an input');

const json = (): Option => new Option('--json', 'print one JSON object, and nothing else, on standard output');
const head = (): Option => file('--head <path>', "a second model that takes --model's output");
const findings = (): Option =>
  file('--findings <file>', 'what scan --json printed, or a report.json').makeOptionMandatory();
const review = (): Option => file('--review <file>', "the CSV of a review, whose decisions win over the scan's");
const preprocess = (otherwise: string): Option =>
  new Option(
    '--preprocess <how>',
    `unit, signed, raw, imagenet, caffe, bgr or MEAN/DEVIATION (default: ${otherwise})`,
  ).argParser(value.preprocess);

const commonOptions = (): Option[] => [
  new Option('--seed <n>', 'the same seed gives the same result (default: 0)').argParser(value.wholeNumber(0)),
  json(),
];

const dataOptions = (): Option[] => [
  new Option('--classes <names>', "names in the order of the model's outputs: a,b,c or a file").argParser(
    value.classNames,
  ),
  new Option('--shape <HxWxC>', 'the size of the images, where no model fixes it').argParser(value.imageShape),
  ...readingOptions().map((option) =>
    option.helpGroup('How training read the data (default: as the model fits it best):'),
  ),
];

const readingOptions = (): Option[] => [
  choice('--resize <how>', 'how image files change size', READING_VALUES.resize),
  choice('--fit <how>', 'how those of other proportions reach the size', READING_VALUES.fit),
  choice('--exif <how>', 'whether they are turned as their tag says', READING_VALUES.exif),
  choice('--alpha <how>', 'what becomes of transparency', READING_VALUES.alpha),
  new Option('--bit-depth <n>', 'the bits in use in 16-bit images').argParser(value.wholeNumber(1)),
  new Option('--scale <low..high>', 'black and white in an array or a float image').argParser(value.scale),
  new Option('--transpose', "exchange each image's rows and columns"),
  new Option('--no-transpose', 'leave them as they are'),
  choice('--class-order <how>', 'how classes named by digits are numbered', READING_VALUES.classOrder),
];

const modelOptions = (): Option[] => [
  source(),
  head(),
  preprocess('detected'),
  ...dataOptions(),
  new Option('--report <file.html>', 'write a page with the evidence, and the triggers beside it').argParser(
    value.pageFile,
  ),
  backend(),
  new Option('--workers <n>', 'threads (default: all cores, as far as memory goes; 1 on a GPU)').argParser(
    value.wholeNumber(1),
  ),
  ...commonOptions(),
];

export function scanFlags(command: Command): Command {
  return withOptions(command, [
    model(),
    data(),
    choice('--method <name>', 'only the default proves what it finds', ['default', 'paper', 'clustering', 'spectral']),
    new Option('--train', 'with no model: train a small one on the data, and scan that').conflicts(['model', 'head']),
    file('--base <path>', 'with --train: train only a head, on this pretrained model').conflicts('model'),
    file('--baseline <file>', 'compare with an earlier report, or with what accept wrote'),
    file('--csv <file>', 'write the list of poisoned rows'),
    force(),
    ...modelOptions(),
  ]);
}

export function cureFlags(command: Command): Command {
  return withOptions(command, [
    model().makeOptionMandatory(),
    data(),
    file('--out <folder>', 'where the cured model and the reports go').makeOptionMandatory(),
    force(),
    choice('--method <name>', "ours, or Chan & Ong's as published", ['default', 'paper']),
    file('--findings <file>', 'skip the scan: what scan --json printed, or a report.json'),
    file('--test <path>', 'clean images that the model was not trained on, to measure it on'),
    choice('--layers <which>', 'what to fine-tune (default: the head, on a pretrained base)', ['head', 'all']),
    file('--mended <folder>', 'also write a mended copy of the data, as mend does'),
    review(),
    ...modelOptions(),
  ]);
}

export function reviewFlags(command: Command): Command {
  const out = new Option('--out <file.html>', 'the page to write').argParser(value.pageFile).default('review.html');
  return withOptions(command, [findings(), data(), out, force()]);
}

export function mendFlags(command: Command): Command {
  const out = file('--out <folder>', 'where the copy goes; what is dropped goes to FOLDER-dropped');
  const drop = several('--drop-source <name>', 'also drop every row of this source; may be given again');
  return withOptions(command, [
    findings(),
    data(),
    out.makeOptionMandatory(),
    review(),
    drop,
    source(),
    force(),
    json(),
  ]);
}

export function acceptFlags(command: Command): Command {
  return withOptions(command, [
    findings(),
    file('--baseline <file>', 'the file to write; its earlier acceptances are kept').makeOptionMandatory(),
    several('--id <id>', 'the finding to accept; may be given again'),
    new Option('--reason <text>', 'why it does no harm'),
  ]);
}

export function screenFlags(command: Command): Command {
  return withOptions(command, [
    findings(),
    file('--model <path>', 'the model that was scanned').makeOptionMandatory(),
    oneData('the new images: a file, a folder or an array; they need no labels'),
    head(),
    preprocess("the scan's"),
    backend(),
    json(),
  ]);
}

export function demoFlags(command: Command): Command {
  const out = file('--out <folder>', 'where the images, the models and the report go').default('counterpoison-demo');
  return withOptions(command, [out, force(), backend(), ...commonOptions()]);
}

export function poisonFlags(command: Command): Command {
  return withOptions(command, [
    oneData('the training set: a file or a folder'),
    file('--out <folder>', 'where the poisoned copy and the truth go').makeOptionMandatory(),
    force(),
    choice('--trigger <name>', 'what to put on the images', ATTACK_NAMES).default('patch'),
    new Option('--target <class>', 'the label that it brings about, or "next" for all to all').makeOptionMandatory(),
    new Option('--from <classes>', 'the classes that it flips: a,b,c (default: all others)'),
    new Option('--share <fraction>', 'of their rows (default: a tenth of one class)').argParser(value.share),
    new Option('--keep-labels', 'stamp rows of the target class, and change no label'),
    file('--test <path>', 'also write these images with the trigger on'),
    choice('--format <name>', 'by default images for image files, otherwise npz', ['images', 'npz']),
    ...dataOptions(),
    ...commonOptions(),
  ]);
}
