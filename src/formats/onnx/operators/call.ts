import { isFlow, type Value } from '../../../graph/build/value.js';
import type { Constant } from '../../../graph/graph.js';
import { insist } from '../../../graph/shapes.js';
import type { Settings } from '../../settings.js';

/** What an operator knows of its node, besides the inputs. */
export interface Call {
  settings: Settings;
  opset: number;
  /** How many outputs it has. */
  outputs: number;
  /** For each input, whether its type is one of whole numbers. All are held as floats. */
  takesWhole: readonly boolean[];
  /** The same of the outputs. It is the first input's, unless the operator sets it. */
  givesWhole: boolean;
}

/** One of https://onnx.ai/onnx/operators. An input that was left out is undefined. */
export type Operator = (inputs: Value[], call: Call) => Value | Value[];

export function constantIn(value: Value): Constant;
export function constantIn(value: Value | undefined): Constant | undefined;
export function constantIn(value: Value | undefined): Constant | undefined {
  insist(!value || !isFlow(value), 'depends on the image where it must have a constant');
  return value;
}

export function numbersIn(value: Value): number[] {
  const { values } = constantIn(value);
  insist(values.length <= 2 ** 20, 'has too long a list of numbers');
  return Array.from(values);
}

/** A list that older opsets give as an attribute, and newer ones as an input. */
export function listIn(input: Value | undefined, { settings }: Call, attribute: string): readonly number[] | undefined {
  return input ? numbersIn(input) : settings.get<number[]>(attribute);
}
