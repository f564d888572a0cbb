import * as tf from '@tensorflow/tfjs-core';
import { sizeOf } from '../../data/dataset.js';
import { CounterpoisonError } from '../../support/error.js';
import type { Node } from './network.js';

/** The node whose values a node only reshapes, or the node itself. */
function beforeReshapes(node: Node): Node {
  const passes = (node.kind === 'sum' || node.kind === 'dropout') && node.inputs.length === 1 && !node.activation;
  return passes ? beforeReshapes(node.inputs[0]) : node;
}

function squashes(node: Node): boolean {
  if (node.kind === 'softmax' || (node.kind === 'curve' && node.curve.name === 'sigmoid')) return true;
  return node.kind === 'other' && ['softmax', 'sigmoid'].includes(node.name);
}

/** Whether a node is the mean of several models' probabilities: a layer, or in an imported model a sum that is scaled. */
function isEnsemble(node: Node): boolean {
  if (node.kind === 'other') return node.name === 'average' && node.inputs.map(beforeReshapes).every(squashes);
  const termsOf = (sum: Node): Node[] => (sum.kind === 'sum' && !sum.activation ? sum.inputs.flatMap(termsOf) : [sum]);
  const terms = node.kind === 'norm' ? termsOf(node.inputs[0]) : [];
  return (
    terms.length > 1 &&
    terms.every((term) => (term.kind === 'softmax' ? !term.log : term.kind === 'curve' && squashes(term)))
  );
}

/** A row of logits from a model's output: what goes into its last softmax or sigmoid, or the output as it is. */
export function logitsOf(output: Node): Node {
  const size = sizeOf(output.shape);
  if (output.shape.filter((side) => side !== 1).length > 1 || !(size >= 1))
    throw new CounterpoisonError(
      `tfjsProvider needs a classifier, with one score a class, but the model's output has shape [${output.shape.join(', ')}]. If it is a base, give its head too.`,
    );
  let node = beforeReshapes(output);
  // Some models apply softmax twice, in the last dense layer and in a layer of its own.
  while (squashes(node)) node = beforeReshapes(node.inputs[0]);
  if (isEnsemble(node))
    node = { kind: 'other', name: 'log', inputs: [node], shape: node.shape, apply: ([p]) => logitsOfChances(p) };
  const row: Node = node.shape.length === 1 ? node : { kind: 'sum', inputs: [node], shape: [size] };
  // softmax(−z/2, z/2) = (1 − sigmoid z, sigmoid z).
  const halves = { read: () => tf.tensor2d([[-0.5, 0.5]]) };
  return size > 1 ? row : { kind: 'dense', inputs: [row], shape: [2], kernel: halves };
}

/** Logits where only the probabilities are to be had. A margin over 69 is lost. */
export function logitsOfChances(chances: tf.Tensor): tf.Tensor {
  const log = (x: tf.Tensor): tf.Tensor => tf.log(tf.add(x, 1e-30));
  return chances.shape.at(-1) === 1 ? tf.sub(log(chances), log(tf.sub(1, chances))) : log(chances);
}
