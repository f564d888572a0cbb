import * as tf from '@tensorflow/tfjs-core';
import { nodesBetween } from '../../graph/graph.js';
import type { Network, Node, NormNode } from './network.js';

/** These need their own output for their gradient, so no activation may overwrite it. */
const READ_OWN_OUTPUT: readonly Node['kind'][] = ['maxPool', 'softmax', 'standardise'];

/** A norm node at inference, as scale·x + shift. */
export function scaleAndShift({ gamma, beta, mean, variance, epsilon }: NormNode): [tf.Tensor, tf.Tensor] {
  const scale = tf.div(gamma.read(), tf.sqrt(tf.add(variance.read(), epsilon)));
  return [scale, tf.sub(beta.read(), tf.mul(mean.read(), scale))];
}

/**
 * The same function in fewer nodes: each activation joins the node before it and, unless the network is to be trained,
 * so does each BatchNorm that follows a kernel. One that follows a pool stays, as it is cheaper on the pooled map.
 */
export function fuse({ input, output }: Network, training: boolean): Network {
  const nodes = nodesBetween(input, [output]);
  const readers = new Map<Node, number>();
  for (const source of nodes.flatMap((node) => node.inputs)) readers.set(source, (readers.get(source) ?? 0) + 1);
  const fused = new Map([[input, input]]);
  for (const node of nodes) {
    const inputs = node.inputs.map((source) => fused.get(source)!);
    const [last] = inputs;
    const alone = inputs.length === 1 && readers.get(node.inputs[0]) === 1 && last !== input && !last.activation;
    const open = alone && !READ_OWN_OUTPUT.includes(last.kind) && last.shape.join() === node.shape.join();
    let result: Node = { ...node, inputs };
    if (open && node.kind === 'sum') result = { ...last, activation: node.activation };
    else if (open && !training && node.kind === 'norm' && 'kernel' in last) result = folded(last, node);
    fused.set(node, result);
  }
  return { input, output: fused.get(output)! };
}

function folded(node: Extract<Node, { kernel: unknown }>, norm: NormNode): Node {
  const kernel = (): tf.Tensor => {
    const values = node.kernel.read();
    const [scale] = scaleAndShift(norm);
    return tf.reshape(tf.mul(tf.reshape(values, [-1, scale.size]), scale), values.shape);
  };
  const bias = (): tf.Tensor => {
    const [scale, shift] = scaleAndShift(norm);
    return node.bias ? tf.add(tf.mul(node.bias.read(), scale), shift) : shift;
  };
  return { ...node, kernel: { read: kernel }, bias: { read: bias } };
}
