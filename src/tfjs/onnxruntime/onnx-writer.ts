// Writes the messages of onnx.proto, by their field numbers there.
import { PbfWriter } from 'pbf';
import type { Shape } from '../../graph/graph.js';

const [IR_VERSION, OPSET] = [9, 20];
const [FLOAT, INT64] = [1, 7];
const ATTRIBUTE = { float: 1, int: 2, ints: 7 };

type Field = [number: number, value: number | string | Uint8Array];

/** A whole number, a list of them, or a fraction. */
export type Attributes = Record<string, number | Shape | { float: number }>;

function message(fields: Field[], more?: (writer: PbfWriter) => void): Uint8Array {
  const writer = new PbfWriter();
  for (const [number, value] of fields)
    if (typeof value === 'number') writer.writeVarintField(number, value);
    else if (typeof value === 'string') writer.writeStringField(number, value);
    else writer.writeBytesField(number, value);
  more?.(writer);
  return writer.finish();
}

const repeated = (number: number, values: readonly Field[1][]): Field[] => values.map((value) => [number, value]);

function attribute([name, value]: [string, Attributes[string]]): Uint8Array {
  const named = (type: number): Field[] => [...repeated(1, [name]), [20, type]];
  if (typeof value === 'number') return message([...named(ATTRIBUTE.int), [3, value]]);
  if ('float' in value) return message(named(ATTRIBUTE.float), (writer) => writer.writeFloatField(2, value.float));
  return message([...named(ATTRIBUTE.ints), ...repeated(8, value)]);
}

/** A batch of any size, of samples of a shape. */
function valueInfo(name: string, shape: Shape): Uint8Array {
  const sides = [message([[2, 'batch']]), ...shape.map((side) => message([[1, side]]))];
  const tensor = message([...repeated(1, [FLOAT]), [2, message(repeated(1, sides))]]);
  return message([...repeated(1, [name]), [2, message([[1, tensor]])]]);
}

/** Collects the operators and constants of a graph. Each method gives the name of what it added. */
export class OnnxWriter {
  private readonly fields: Field[] = [[2, 'network']];

  input(name: string, shape: Shape): string {
    this.fields.push([11, valueInfo(name, shape)]);
    return name;
  }

  output(name: string, source: string, shape: Shape): void {
    this.add('Identity', [source], {}, name);
    this.fields.push([12, valueInfo(name, shape)]);
  }

  add(type: string, inputs: string[], attributes: Attributes = {}, name = `v${this.fields.length}`): string {
    const settings = repeated(5, Object.entries(attributes).map(attribute));
    this.fields.push([1, message([...repeated(1, inputs), [2, name], [4, type], ...settings])]);
    return name;
  }

  floats(values: Float32Array, shape: Shape = [values.length]): string {
    return this.constant(values, shape, FLOAT);
  }

  scalar(value: number): string {
    return this.floats(Float32Array.of(value), []);
  }

  integers(values: Shape): string {
    return this.constant(BigInt64Array.from(values, BigInt), [values.length], INT64);
  }

  finish(): Uint8Array {
    return message([
      [1, IR_VERSION],
      [8, message([[2, OPSET]])],
      [7, message(this.fields)],
    ]);
  }

  private constant({ buffer, byteOffset, byteLength }: ArrayBufferView, shape: Shape, type: number): string {
    const [name, bytes] = [`v${this.fields.length}`, new Uint8Array(buffer, byteOffset, byteLength)];
    this.fields.push([5, message([...repeated(1, shape), [2, type], [8, name], [9, bytes]])]);
    return name;
  }
}
