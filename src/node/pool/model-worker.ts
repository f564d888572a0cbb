// The entry point of a thread that computes parts of a model's batches.
import { LRUCache } from 'lru-cache';
import type { Part, RunPart } from '../../tfjs/sharing/parts.js';
import type { PortableNetwork } from '../../tfjs/sharing/portable-network.js';
import { replicaOf } from '../../tfjs/sharing/replica.js';
import { jobTaker, type Reply, type Task } from './take-jobs.js';
import { REPLICAS } from './model-pool.js';

const replicas = new LRUCache<string, Promise<RunPart>>({ max: REPLICAS });

export default function takeParts(task: Task<Part> & { network: PortableNetwork }): Promise<Reply<Float32Array[]>> {
  const { network } = task;
  if (!replicas.has(network.id)) replicas.set(network.id, replicaOf(network));
  return jobTaker(replicas.get(network.id)!)(task);
}
