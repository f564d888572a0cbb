// Starts a Redis of its own, a scan and two workers. In mid-job it kills Redis, which comes back empty, then one worker,
// then the scan, which it restarts. It checks that the findings equal a local run's.
// Run: npx tsx examples/queue/drill.ts counterpoison-demo/model counterpoison-demo/data unit
import assert from 'node:assert/strict';
import { type ChildProcessWithoutNullStreams as Child, spawn } from 'node:child_process';
import { once } from 'node:events';
import { type AddressInfo, createServer } from 'node:net';
import type { Readable } from 'node:stream';
import { text } from 'node:stream/consumers';
import { fileURLToPath } from 'node:url';
import { scan } from 'counterpoison';
import { open } from './open.js';

const args = process.argv.slice(2);
const children: Child[] = [];
process.on('exit', () => children.forEach((child) => child.kill('SIGKILL')));
for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => process.exit(1));

const probe = createServer().listen(0, '127.0.0.1');
await once(probe, 'listening');
const { port } = probe.address() as AddressInfo;
await once(probe.close(), 'close');

function start(command: string, flags: string[], env = {}): Child {
  const child = spawn(command, flags, { env: { ...process.env, REDIS_URL: `redis://127.0.0.1:${port}`, ...env } });
  children.push(child);
  return child;
}

function startScript(name: string, env = {}): Child {
  return start(process.execPath, ['--import', 'tsx', fileURLToPath(new URL(name, import.meta.url)), ...args], env);
}

/** Waits until a stream has shown a pattern, and gives its first group. */
function shown(stream: Readable, pattern: RegExp): Promise<string> {
  let seen = '';
  return new Promise((resolve, reject) => {
    stream.on('data', (chunk) => {
      const match = pattern.exec((seen += chunk));
      if (match) resolve(match[1]);
    });
    stream.on('end', () => reject(new Error(`A process ended before it showed ${pattern}:\n${seen}`)));
  });
}

async function startRedis(): Promise<Child> {
  const redis = start('redis-server', ['--bind', '127.0.0.1', '--port', `${port}`, '--save', '']);
  await shown(redis.stdout, /Ready to accept/);
  return redis;
}

const firstRedis = await startRedis();
const firstScan = startScript('scan.ts');
const [doomed, survivor] = [startScript('worker.ts', { LOCK_MS: '2000' }), startScript('worker.ts')];
// Held back until the other has a job, so that it cannot take them all.
survivor.kill('SIGSTOP');

const pausing = shown(doomed.stderr, /started/).finally(() => doomed.kill('SIGSTOP'));
await Promise.all([pausing, shown(firstScan.stderr, /already finished/)]);
firstRedis.kill('SIGKILL');
await once(firstRedis, 'exit');
const [again] = await Promise.all([shown(firstScan.stderr, /has lost (\d+) jobs/), startRedis()]);
console.log(`Killed Redis. The scan put ${again} jobs on the new one.`);

const killing = shown(doomed.stderr, /started (\S+)\n/).finally(() => doomed.kill('SIGKILL'));
doomed.kill('SIGCONT');
const lost = await killing;
survivor.kill('SIGCONT');
console.log(`Killed a worker during ${lost}.`);
const redone = shown(survivor.stderr, new RegExp(`finished ${lost}\n`));

await shown(survivor.stderr, /finished/);
firstScan.kill('SIGKILL');
const secondScan = startScript('scan.ts');
const [kept, json] = await Promise.all([
  shown(secondScan.stderr, /(\d+) of \d+ jobs/),
  text(secondScan.stdout),
  redone,
]);
console.log(`Killed the scan. Started again, it had ${kept} finished jobs, and the other worker did ${lost}.`);
assert.ok(Number(kept) > 0);

const { provider, data, settings } = await open(args);
const local = JSON.parse(JSON.stringify(await scan(provider, data)));
assert.deepEqual(JSON.parse(json), { ...local, settings: { ...local.settings, ...settings } });
console.log(`The findings (${JSON.parse(json).verdict}) equal a local run's.`);
process.exit(0);
