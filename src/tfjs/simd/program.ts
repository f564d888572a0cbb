import { sizeOf } from '../../data/dataset.js';
import { nodesBetween } from '../../graph/graph.js';
import { type Node, weightsOf } from '../network/network.js';
import { isDilated, isPadded } from '../../graph/window.js';
import { roomFor } from './arena.js';
import { depthwise, maxPool } from './channelwise.js';
import { convolution } from './convolution.js';
import { activation, dropout, sum } from './elementwise.js';
import { groupedConvolution } from './grouped.js';
import { norm } from './norm.js';
import { type Context, gradientSum, type Operation, type Slot } from './operation.js';
import { placement } from './placement.js';
import { tableOperation } from './table-operation.js';
import { throughTensors } from './through-tensors.js';

/** Inputs go through the whole network in groups of about this many values, which is enough to be worth reading the weights for. */
const VALUES_A_PASS = 2 ** 20;

/** Whether the kernels or the graph's table compute a node. Any other goes through TensorFlow.js. */
export function hasKernel(node: Node): boolean {
  if (node.kind === 'meanPool') return !isPadded(node.window);
  if (node.kind === 'depthwise' && node.shape[2] !== node.inputs[0].shape[2]) return false;
  return 'window' in node ? !isDilated(node.window) : node.kind !== 'other';
}

function operationOf(node: Node, inputs: Slot[], y: Slot, context: Context): Operation {
  if ('views' in node) return tableOperation(node, inputs, y, context);
  if (!hasKernel(node)) return throughTensors(node, inputs, y, context);
  const [x] = inputs;
  switch (node.kind) {
    case 'conv':
      return (node.groups! > 1 ? groupedConvolution : convolution)(node, x, y, context);
    case 'dense':
      return convolution(node, x, y, context);
    case 'depthwise':
    case 'meanPool':
      return depthwise(node, x, y, context);
    case 'maxPool':
      return maxPool(node, x, y, context);
    case 'norm':
      return norm(node, x, y, context);
    case 'dropout':
      return dropout(node, x, y, context);
    default:
      return sum(inputs, y, context);
  }
}

/** Nodes as operations on an arena, with the backward pass written out. The first output is the one differentiated. */
export class Program {
  /** How many inputs to run at once. */
  readonly group: number;
  readonly valuesAnInput: number;
  /** The steps at which each slot is first and last used in a forward pass. */
  private readonly uses = new Map<Slot, { first: number; last: number }>();
  private placed?: { capacity: number; read: readonly Node[] | undefined };
  private readonly slots = new Map<Node, Slot>();
  private readonly steps: { slot: Slot; operation: Operation }[] = [];

  constructor(
    private readonly input: Node,
    private readonly outputs: readonly Node[],
    private readonly context: Context,
    byInput: boolean,
  ) {
    const add = (node: Node, wanted: boolean): Slot => {
      const slot = { size: sizeOf(node.shape), values: 0, gradient: 0, wanted, written: false };
      this.slots.set(node, slot);
      this.uses.set(slot, { first: node === input ? -1 : this.steps.length, last: this.steps.length });
      return slot;
    };
    add(input, byInput);
    for (const node of nodesBetween(input, outputs)) {
      const inputs = node.inputs.map((source) => this.slots.get(source)!);
      // A reshaping needs no room of its own.
      if (node.kind === 'sum' && inputs.length === 1 && !node.activation) {
        this.slots.set(node, inputs[0]);
        continue;
      }
      const slot = add(node, inputs.some(({ wanted }) => wanted) || weightsOf(node).some(context.gradientOf));
      for (const source of inputs) this.uses.get(source)!.last = this.steps.length;
      this.steps.push({ slot, operation: operationOf(node, inputs, slot, context) });
      if (node.activation) this.steps.push({ slot, operation: activation(node.activation, slot, context.arena) });
    }
    this.valuesAnInput = [...this.slots.values()].reduce((total, { size }) => total + size, 0);
    // A power of two, so that the usual batches share out evenly among threads.
    this.group = Math.min(64, 2 ** Math.round(Math.log2(Math.ceil(VALUES_A_PASS / this.valuesAnInput))));
    this.load();
  }

  load(): void {
    for (const { operation } of this.steps) operation.load?.();
  }

  collect(): void {
    for (const { operation } of this.steps) operation.collect?.();
  }

  /** With `read`, only those nodes keep their values, and no backward pass may follow. */
  forward(inputs: Float32Array, count: number, read?: readonly Node[]): void {
    const { placed } = this;
    const isSame = read?.length === placed?.read?.length && (read ?? []).every((node, i) => node === placed!.read![i]);
    if (!placed || count > placed.capacity || !isSame) this.place(Math.max(count, this.group), read);
    this.valuesAt(this.input, count).set(inputs);
    for (const { operation } of this.steps) operation.forward(count);
  }

  /** Sends a gradient back from the first output, after `forward`. */
  backward(upstream: Float32Array, count: number): void {
    for (const slot of this.slots.values()) slot.written = false;
    this.gradientAt(this.outputs[0], count).set(upstream);
    this.slots.get(this.outputs[0])!.written = true;
    for (const { slot, operation } of this.steps.toReversed())
      if (slot.written && slot.wanted) operation.backward(count);
    const input = this.slots.get(this.input)!;
    if (input.wanted) gradientSum(this.context.arena, input, count);
  }

  valuesAt(node: Node, count: number): Float32Array {
    const { values, size } = this.slots.get(node)!;
    return this.context.arena.floats(values, count * size);
  }

  /** For each input, each channel's mean and then each channel's maximum. */
  pooledAt(node: Node, count: number): Float32Array {
    const [{ values, size }, { arena }, channels] = [this.slots.get(node)!, this.context, node.shape.at(-1)!];
    const out = arena.scratch('pooled', 2 * count * channels);
    for (let i = 0; i < count; i++)
      arena.kernels.poolRows(values + 4 * i * size, out + 8 * i * channels, size / channels, channels);
    return arena.floats(out, 2 * count * channels);
  }

  gradientAt(node: Node, count: number): Float32Array {
    const { gradient, size } = this.slots.get(node)!;
    return this.context.arena.floats(gradient, count * size);
  }

  private place(capacity: number, read: readonly Node[] | undefined): void {
    this.placed = { capacity, read };
    const [slots, output] = [[...this.uses.keys()], this.slots.get(this.outputs[0])];
    const kept = new Set(read?.map((node) => this.slots.get(node)) ?? slots);
    const blocks = [...this.uses].map(([slot, use]) => ({ ...use, length: roomFor(capacity * slot.size) }));
    const lifetimes = {
      values: blocks.map((block, i) => (kept.has(slots[i]) ? { ...block, last: Infinity } : block)),
      // A gradient lives through the same steps, backwards. The output's is there from the start.
      gradient: blocks.map(({ length, first, last }, i) => ({
        length,
        first: slots[i] === output ? -this.steps.length : -last,
        last: -first,
      })),
    };
    for (const part of read ? (['values'] as const) : (['values', 'gradient'] as const)) {
      const { offsets, total } = placement(lifetimes[part]);
      const start = this.context.arena.scratch(part, total);
      slots.forEach((slot, i) => (slot[part] = start + 4 * offsets[i]));
    }
  }
}
