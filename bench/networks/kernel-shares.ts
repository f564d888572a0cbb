// Each kernel's multiplications a second, as a share of the most that WebAssembly does on this machine.
import * as tf from '@tensorflow/tfjs-core';
import asc from 'assemblyscript/asc';
import { readFileSync } from 'node:fs';
import { sizeOf } from '../../src/data/dataset.js';
import type { Shape } from '../../src/graph/graph.js';
import { windowOn } from '../../src/graph/window.js';
import { indexes, median } from '../../src/math/statistics.js';
import { wasmBytes } from '../../src/math/wasm-bytes.js';
import type { Node } from '../../src/tfjs/network/network.js';
import { readWeight } from '../../src/tfjs/read-weight.js';
import { Arena } from '../../src/tfjs/simd/arena.js';
import { Program } from '../../src/tfjs/simd/program.js';
import { table } from '../table.js';
import { callsASecond } from './rate.js';

const SECONDS = 0.25;
const [SUMS, STEPS] = [12, 100_000];

/** Independent sums in registers, with no loads. Each is also a factor, lest the product be moved out of the loop. */
async function peakLoop(): Promise<() => void> {
  const sums = indexes(SUMS).map((i) => `s${i}`);
  const fused = readFileSync(new URL('../../scripts/kernels/fused.ts', import.meta.url), 'utf8');
  const source = `${fused.replaceAll('export ', '')}
      export function run(): void {
        const factor = v128.load(0);
        let ${sums.map((sum, i) => `${sum} = v128.load(${16 * i + 16})`)};
        for (let i = 0; i < ${STEPS}; i++) { ${sums.map((sum) => `${sum} = fused(${sum}, factor, factor);`).join(' ')} }
        ${sums.map((sum, i) => `v128.store(${16 * i + 16}, ${sum});`).join(' ')}
      }`;
  async function build(...enable: string[]): Promise<string> {
    const options = { optimizeLevel: 3, runtime: 'stub', initialMemory: 1, enable };
    const { binary, error } = await asc.compileString(source, options);
    if (error) throw error;
    return Buffer.from(binary!).toString('base64');
  }
  const bytes = wasmBytes({ plain: await build('simd'), relaxed: await build('simd', 'relaxed-simd') });
  return (await WebAssembly.instantiate(bytes)).instance.exports.run as () => void;
}

const inputOf = (shape: Shape): Node => ({ kind: 'input', inputs: [], shape });

/** A node, and its multiplications by the definition. Winograd's tiles make do with a quarter of those. */
function convolution(
  kind: 'conv' | 'depthwise',
  side: number,
  channels: number,
  size: number,
  stride = 1,
): [Node, number] {
  const [from, to] = [side, side / stride].map((length) => [length, length, channels]);
  const weights = size * size * channels * (kind === 'conv' ? channels : 1);
  const window = windowOn(from, [size, size], [stride, stride], [1, 1], true);
  const kernel = { read: () => tf.ones([weights]) };
  return [{ kind, window, kernel, inputs: [inputOf(from)], shape: to }, weights * to[0] * to[1]];
}

function attention(view: Shape): [Node, number] {
  const [input, shape] = [inputOf(view), view.with(2, view[1])];
  return [{ kind: 'product', views: [view, view], inputs: [input, input], shape }, sizeOf(shape) * view[2]];
}

const KERNELS = {
  '1 × 1, 256 channels': convolution('conv', 14, 256, 1),
  '3 × 3 in tiles, 128 channels': convolution('conv', 28, 128, 3),
  '3 × 3, stride 2, 128 channels': convolution('conv', 28, 128, 3, 2),
  '3 × 3, 512 channels': convolution('conv', 7, 512, 3),
  'depthwise 3 × 3, 96 channels': convolution('depthwise', 28, 96, 3),
  'attention, 197 tokens': attention([3, 197, 64]),
};

export async function kernelShares(runs: number): Promise<string> {
  const [peak, rows] = [await peakLoop(), [] as string[][]];
  for (const [name, [node, multiplications]] of Object.entries(KERNELS)) {
    const context = { arena: await Arena.create(), valuesOf: readWeight, gradientOf: () => undefined };
    const program = new Program(node.inputs[0], [node], context, false);
    const inputs = new Float32Array(sizeOf(node.inputs[0].shape)).fill(1);
    const [peaks, rates]: number[][] = [[], []];
    for (const run of indexes(runs)) {
      peaks[run] = 4 * SUMS * STEPS * (await callsASecond(peak, SECONDS));
      rates[run] = multiplications * (await callsASecond(() => program.forward(inputs, 1), SECONDS));
    }
    const [own, most] = [rates, peaks].map(median);
    rows.push([name, (own / 1e9).toFixed(1), (most / 1e9).toFixed(1), `${Math.round((100 * own) / most)}%`]);
  }
  return table(['kernel', 'billion multiplications a second', "wasm's peak", 'share'], rows);
}
