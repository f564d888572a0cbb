function cpuSeconds(): number {
  const { user, system } = process.cpuUsage();
  return (user + system) / 1e6;
}

async function countFor(seconds: number, call: () => unknown): Promise<number> {
  const start = cpuSeconds();
  let calls = 0;
  for (; cpuSeconds() - start < seconds; calls++) await call();
  return calls / (cpuSeconds() - start);
}

/** Calls a CPU second, once loading and compiling are over. */
export async function callsASecond(call: () => unknown, seconds = 2): Promise<number> {
  await call();
  await countFor(seconds / 4, call);
  return countFor(seconds, call);
}
