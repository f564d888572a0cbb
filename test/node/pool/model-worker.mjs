// The model's worker, from the source.
import { register } from 'tsx/esm/api';

register();
export default (await import('../../../src/node/pool/model-worker.ts')).default;
