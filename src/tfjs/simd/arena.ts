import { wasmBytes } from '../../math/wasm-bytes.js';
import { CounterpoisonError } from '../../support/error.js';
import { BUILDS } from './kernel-bytes.js';

type KernelName =
  | 'setImages'
  | 'setWindow'
  | 'multiply'
  | 'pack'
  | 'packTurned'
  | 'transpose'
  | 'unfold'
  | 'fold'
  | 'toTiles'
  | 'fromTiles'
  | 'spreadTaps'
  | 'gatherTaps'
  | 'flush'
  | 'maxPool'
  | 'maxPoolBack'
  | 'halve'
  | 'halveBack'
  | 'depthwise'
  | 'depthwiseBack'
  | 'depthwiseGradient'
  | 'add'
  | 'fillRows'
  | 'scaleRows'
  | 'sumRows'
  | 'poolRows'
  | 'rectify'
  | 'rectifyBack'
  | 'elu'
  | 'eluBack'
  | 'multiplyRows'
  | 'moveRows'
  | 'softmax'
  | 'softmaxBack'
  | 'standardise'
  | 'standardiseBack'
  | 'curve'
  | 'curveBack';

/** The loops of scripts/kernels, which states their arguments. */
export type Kernels = Record<KernelName, (...numbers: number[]) => void> & { memory: WebAssembly.Memory };

/** A kernel may touch two vectors past a block's end. */
const SLACK = 16;
const PAGE = 65536;

/** The floats that a block takes, in whole cache lines. */
export const roomFor = (length: number): number => Math.ceil(length / 16) * 16 + SLACK;

let compiled: Promise<WebAssembly.Module> | undefined;

/** An instance of the kernels with its own memory, handed out in blocks. The garbage collector frees it as a whole. */
export class Arena {
  /** The module's own data lies below. */
  private end = 4096;
  private readonly scratches = new Map<string, { at: number; length: number }>();

  private constructor(readonly kernels: Kernels) {}

  static async create(): Promise<Arena> {
    compiled ??= WebAssembly.compile(wasmBytes(BUILDS));
    return new Arena((await WebAssembly.instantiate(await compiled)).exports as unknown as Kernels);
  }

  /** The bytes in use. */
  get size(): number {
    return this.end;
  }

  /** The address of `length` new zeros. */
  allocate(length: number): number {
    const at = this.end;
    const end = at + 4 * roomFor(length);
    if (end >= 2 ** 31)
      throw new CounterpoisonError(
        'The model needs over 2 GB for one batch. Use smaller batches, or the native backend.',
      );
    const { memory } = this.kernels;
    if (end > memory.buffer.byteLength) memory.grow(Math.ceil((1.25 * end - memory.buffer.byteLength) / PAGE));
    this.end = end;
    return at;
  }

  /** A block of any content, which every caller with this name shares. */
  scratch(name: string, length: number): number {
    const old = this.scratches.get(name);
    if (old && old.length >= length) return old.at;
    const room = Math.max(length, 2 * (old?.length ?? 0));
    this.scratches.set(name, { at: this.allocate(room), length: room });
    return this.scratches.get(name)!.at;
  }

  /** Zeros to read. */
  zeros(length: number): number {
    return this.scratch('zeros', length);
  }

  /** A view, which the next allocation may detach. */
  floats(at: number, length: number): Float32Array {
    return new Float32Array(this.kernels.memory.buffer, at, length);
  }
}
