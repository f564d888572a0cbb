// Branches, loops and sequences, as far as the input's shape decides them. Exporters write such ones for index
// arithmetic. Every image then takes the same way, so they are followed once, while the graph is built.
import { joined, sliced, squeezed, unsqueezed } from '../../graph/build/layout.js';
import { constantOf, type Value } from '../../graph/build/value.js';
import { axisIn, checked, insist } from '../../graph/shapes.js';
import { indexes, sum } from '../../math/statistics.js';
import type { Settings } from '../settings.js';
import type { Message } from './message.js';
import { numbersIn } from './operators/call.js';
import { type OnnxGraph, parseGraph } from './parse-graph.js';

/** What a name stands for: a tensor, or a sequence of them. */
export interface Entry {
  value: Value | Value[];
  /** Whether its type is one of whole numbers. All are held as floats. */
  isWhole: boolean;
}

export function tensorIn({ value }: Entry): Value {
  insist(!Array.isArray(value), 'has a sequence where it must have a tensor');
  return value;
}

function sequenceIn({ value }: Entry): Value[] {
  insist(Array.isArray(value), 'has a tensor where it must have a sequence');
  return value;
}

const numberIn = (entry: Entry): number => numbersIn(tensorIn(entry))[0];
const whole = (value: number): Entry => ({ value: constantOf(value), isWhole: true });

/** An input that was left out is undefined. `run` gives an inner graph's outputs. */
type Control = (
  inputs: Entry[],
  settings: Settings,
  run: (graph: OnnxGraph, inputs: Entry[]) => Entry[],
) => Entry | Entry[];

/** More than a tensor has axes, or a transformer heads. */
const MOST_ITEMS = 1024;

export const CONTROLS: ReadonlyMap<string, Control> = new Map(
  Object.entries<Control>({
    Identity: ([entry]) => entry,
    If([condition], settings, run) {
      const [yes, no] = ['then_branch', 'else_branch'].map((name) => settings.get<Message>(name)!);
      return run(parseGraph(numberIn(condition) ? yes : no), []);
    },
    Loop([trips, condition = whole(1), ...first], settings, run) {
      const body = parseGraph(settings.get<Message>('body')!);
      insist(body.outputs.length === 1 + first.length, 'collects outputs along the way, which is not read');
      let state = [condition, ...first];
      for (let trip = 0; numberIn(state[0]) && trip < (trips ? numberIn(trips) : Infinity); trip++) {
        insist(trip < MOST_ITEMS, `runs over ${MOST_ITEMS} times`);
        state = run(body, [whole(trip), ...state]);
      }
      return state.slice(1);
    },
    SequenceEmpty(_, settings) {
      settings.pass(/^dtype$/);
      return { value: [], isWhole: false };
    },
    SequenceConstruct: (items) => ({ value: items.map(tensorIn), isWhole: items[0].isWhole }),
    SequenceInsert([sequence, item, place]) {
      const value = sequenceIn(sequence).toSpliced(place ? numberIn(place) : Infinity, 0, tensorIn(item));
      return { value, isWhole: item.isWhole };
    },
    SequenceAt([sequence, place]) {
      const items = sequenceIn(sequence);
      return { ...sequence, value: items[axisIn(items.length, numberIn(place))] };
    },
    ConcatFromSequence([sequence], settings) {
      const [axis, stacks] = [settings.get('axis', 0), settings.get('new_axis', 0)];
      const items = sequenceIn(sequence).map((item) => (stacks ? unsqueezed(item, [axis]) : item));
      return { ...sequence, value: joined(items, axis) };
    },
    SplitToSequence([entry, split], settings) {
      const x = tensorIn(entry);
      const [axis, keeps] = [axisIn(x.shape.length, settings.get('axis', 0)), settings.get('keepdims', 1) || split];
      const given = split ? numbersIn(tensorIn(split)) : [1];
      const isList = split && tensorIn(split).shape.length > 0;
      const [count] = checked([isList ? given.length : Math.ceil(x.shape[axis] / given[0])], MOST_ITEMS);
      const startOf = (i: number): number => (isList ? sum(given.slice(0, i)) : i * given[0]);
      const parts = indexes(count).map((i) => sliced(x, axis, startOf(i), startOf(i + 1)));
      return { ...entry, value: keeps ? parts : parts.map((part) => squeezed(part, [axis])) };
    },
  }),
);
