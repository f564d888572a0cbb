/** How far one stage of a long job has come. */
export interface Progress {
  /** What is being done, in words for a person. The wording may change between versions. */
  stage: string;
  /** It may have a fraction, where a class is partly examined. */
  done: number;
  total: number;
}

/** What every long function takes. */
export interface TaskOptions {
  /** The same seed gives the same result. Default 0. */
  seed?: number | undefined;
  onProgress?: ((progress: Progress) => void) | undefined;
  signal?: AbortSignal | undefined;
}

/** Reports progress, if any is given, lets the event loop turn, and throws once the job is aborted. */
export async function checkpoint({ onProgress, signal }: TaskOptions, progress?: Progress): Promise<void> {
  if (progress) onProgress?.(progress);
  await nextTask();
  signal?.throwIfAborted();
}

/** Awaiting promises alone lets no event in. A timer would, but takes 1 to 4 ms, and a second in a hidden tab. */
function nextTask(): Promise<void> {
  const { port1, port2 } = new MessageChannel();
  return new Promise((resolve) => {
    port1.onmessage = () => resolve(port1.close());
    port2.postMessage(undefined);
  });
}
