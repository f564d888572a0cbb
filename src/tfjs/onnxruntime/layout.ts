// ONNX's windows take a map as one plane for each channel. A map stays so for as long as its readers can take it so,
// since onnxruntime has its fastest kernels only for unbroken chains of them.
import type { Shape } from '../../graph/graph.js';
import { sameShape } from '../../graph/shapes.js';
import type { OnnxWriter } from './onnx-writer.js';

/** A batch in the ONNX graph. `shape` is a sample's, with its channels last even if it lies in planes. */
export interface Batch {
  name: string;
  shape: Shape;
  planar?: boolean;
}

const isPoint = ([height, width]: Shape): boolean => height * width === 1;

/** The name of a batch's values in a shape of the same size, row by row or in planes. */
export function laidOut(writer: OnnxWriter, batch: Batch, shape: Shape, planar = false): string {
  const reshaped = (name: string, sides: Shape): string =>
    writer.add('Reshape', [name, writer.integers([-1, ...sides])]);
  if (sameShape(batch.shape, shape) && !batch.planar === !planar) return batch.name;
  if (batch.planar) {
    const rows = isPoint(batch.shape)
      ? reshaped(batch.name, batch.shape)
      : writer.add('Transpose', [batch.name], { perm: [0, 2, 3, 1] });
    return laidOut(writer, { name: rows, shape: batch.shape }, shape, planar);
  }
  if (!planar) return reshaped(batch.name, shape);
  if (isPoint(shape)) return reshaped(batch.name, [shape[2], 1, 1]);
  return writer.add('Transpose', [laidOut(writer, batch, shape)], { perm: [0, 3, 1, 2] });
}
