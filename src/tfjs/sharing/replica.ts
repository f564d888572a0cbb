import { simdEngine } from '../simd/simd-engine.js';
import { weightGradients } from '../simd/weight-gradients.js';
import type { RunPart } from './parts.js';
import { type PortableNetwork, portableValues } from './portable-network.js';
import { engineParts } from './shared-engine.js';

/** Computes parts for another thread's engine or trainer, with the same kernels. It needs no backend. */
export async function replicaOf(network: PortableNetwork): Promise<RunPart> {
  const { trained, also, nodes } = network;
  if (trained.length > 0) return weightGradients(network, trained, portableValues);
  return engineParts(await simdEngine(network, also, portableValues), nodes);
}
