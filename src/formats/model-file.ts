import type { Flow, Value } from '../graph/build/value.js';
import { CounterpoisonError } from '../support/error.js';
import { reasonOf } from '../support/fault.js';

/** Contents by file name. The model's own file comes last, so that a folder which has that one has the rest. */
export type Files = ReadonlyMap<string, Uint8Array>;

/** A model's files, read. A format is a reader to the graph, and a writer of weights into a copy of these files. */
export interface ModelFile {
  /** What messages call it. */
  readonly path: string;
  readonly files: Files;
  /** Of one sample. A side is null where the model takes any. */
  readonly inputShape: readonly (number | null)[];
  /** Every weight, in the file's order. */
  readonly weights: readonly Float32Array[];
  /** The model's output for an input, as a graph. */
  lower(input: Flow): Value;
  /** A copy that differs in these weights alone, read anew from its own bytes. */
  withWeights(changed: ReadonlyMap<string, Float32Array>): Promise<ModelFile>;
}

export const TORCH_EXPORT =
  'torch.onnx.export(model.eval(), torch.zeros(1, 3, 224, 224), "model.onnx", dynamo=False), at your images\' size';

/** An error that already names its file and its remedy. */
class Refusal extends CounterpoisonError {}

export function refusal(path: string, problem: string, remedy: string, cause?: unknown): CounterpoisonError {
  // Names come from the file, and may hold anything.
  const text = problem.slice(0, 400).replace(/\p{Cc}/gu, '?');
  return new Refusal(`${path} cannot be loaded: ${text}. ${remedy}.`, { cause });
}

/** Runs one step of a reader. What goes wrong in it is put down to `part` of the file, such as "its layer dense". */
export function blaming<T>(path: string, part: string, remedy: string, step: () => T): T {
  try {
    return step();
  } catch (cause) {
    if (cause instanceof Refusal) throw cause;
    if (cause instanceof CounterpoisonError) throw refusal(path, `${part} ${cause.message}`, remedy, cause);
    throw refusal(
      path,
      `${part} is damaged or cut short (${reasonOf(cause)})`,
      'Copy or export the model again',
      cause,
    );
  }
}
