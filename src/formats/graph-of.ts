import { sizeOf } from '../data/dataset.js';
import { flowOf, isFlow, nodeOf, pick } from '../graph/build/value.js';
import { type Graph, type GraphNode, nodesBetween, type Shape } from '../graph/graph.js';
import { insist, MOST_VALUES, sameShape } from '../graph/shapes.js';
import { indexes, sum } from '../math/statistics.js';
import { blaming, type ModelFile } from './model-file.js';

/** A file's graph for samples of a shape. With `turns`, those have their channels last and the file has them first. */
export function graphOf(file: ModelFile, shape: Shape, turns: boolean): Graph {
  return blaming(file.path, 'it', 'Give a classifier of images of a usual size', () => {
    const input: GraphNode = { kind: 'input', inputs: [], shape };
    const result = file.lower(flowOf(input, [1, ...shape], turns ? [0, 2, 3, 1] : undefined));
    insist(isFlow(result), 'gives the same output for every input');
    // A base's feature map keeps its channels last.
    const isMap =
      result.node.shape.length === 3 && sameShape([1, ...result.node.shape], pick(result.shape, result.order));
    const output = isMap ? result.node : nodeOf(result, indexes(result.shape.length));
    const values = sum([input, ...nodesBetween(input, [output])].map((node) => sizeOf(node.shape)));
    insist(values <= MOST_VALUES, `computes ${values} values for one input, over the limit of ${MOST_VALUES}`);
    return { input, output };
  });
}
