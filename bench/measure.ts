import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync, statSync } from 'node:fs';
import { get } from 'node:http';
import { join } from 'node:path';
import type { Readable } from 'node:stream';
import { text } from 'node:stream/consumers';
import { fileURLToPath } from 'node:url';

export const cli = fileURLToPath(new URL('../dist/cli/backsight.js', import.meta.url));

/** A table's rows; the keys are its headings. */
export type Figures = Record<string, string | number>[];

export function percentile(values: readonly number[], share: number): number {
  return values.toSorted((a, b) => a - b)[Math.max(0, Math.ceil(values.length * share) - 1)] as number;
}

export const median = (values: readonly number[]): number => percentile(values, 0.5);
export const whole = (value: number): string => Math.round(value).toLocaleString('en');
export const times = (ratio: number): string => `${ratio.toFixed(ratio < 10 ? 2 : 0)}×`;

export async function millisOf(work: () => Promise<unknown>): Promise<number> {
  const started = performance.now();
  await work();
  return performance.now() - started;
}

export async function repeat<T>(runs: number, run: (index: number) => Promise<T>): Promise<T[]> {
  const results: T[] = [];
  while (results.length < runs) results.push(await run(results.length));
  return results;
}

/** Each side goes first in every other run, so that neither gains from its place. */
export async function byTurns<A, B>(run: number, ours: () => Promise<A>, theirs: () => Promise<B>): Promise<[A, B]> {
  if (run % 2 === 0) return [await ours(), await theirs()];
  const first = await theirs();
  return [await ours(), first];
}

/** A column for the median of our time over the baseline's. Each pair was taken back to back, since the machine drifts. */
export function againstBaseline(pairs: readonly (readonly [number, number | undefined])[]): Figures[number] {
  const ratios = pairs.flatMap(([ours, baseline]) => (baseline === undefined ? [] : ours / baseline));
  return ratios.length > 0 ? { "Time against the baseline's": times(median(ratios)) } : {};
}

const reportMemory = `data:text/javascript,import{writeSync}from'node:fs';import{isMainThread}from'node:worker_threads';
  if(isMainThread)process.on('exit',()=>writeSync(3,String(process.resourceUsage().maxRSS)))`;

/** Times a whole Node process, and takes its peak resident memory. */
export async function runNode(...args: string[]): Promise<{ seconds: number; megabytes: number; stdout: string }> {
  const started = performance.now();
  const child = spawn(process.execPath, ['--import', reportMemory, ...args], {
    stdio: ['ignore', 'pipe', 'inherit', 'pipe'],
  });
  const [stdout, kilobytes, [status]] = await Promise.all([
    text(child.stdio[1] as Readable),
    text(child.stdio[3] as Readable),
    once(child, 'exit'),
  ]);
  if (status !== 0) throw new Error(`node ${args.join(' ')} exited with ${status}.`);
  return { seconds: (performance.now() - started) / 1000, megabytes: Number(kilobytes) / 1024, stdout };
}

/** Runs `backsight serve` while `use` does. */
export async function withServer<T>(args: string[], use: (api: string) => Promise<T>, command = cli): Promise<T> {
  const server = spawn(process.execPath, [command, 'serve', '--port', '0', ...args], {
    stdio: ['ignore', 'pipe', 'inherit'],
    env: { ...process.env, BACKSIGHT_KEY: '' },
  });
  const exited = once(server, 'exit');
  try {
    const [greeting] = await Promise.race([once(server.stdout, 'data'), exited]);
    const [api] = /http:\/\/127\.0\.0\.1:\d+\/api/.exec(String(greeting)) ?? [];
    if (!api) throw new Error('The server did not start.');
    return await use(api);
  } finally {
    server.kill();
    await exited;
  }
}

/** Through `node:http`, because `fetch` and async iteration would add more time of their own. */
export async function getBytes(url: string): Promise<Buffer[]> {
  const [response] = await once(get(url), 'response');
  const chunks: Buffer[] = [];
  await once(
    response.on('data', (chunk: Buffer) => chunks.push(chunk)),
    'end',
  );
  if (response.statusCode !== 200) throw new Error(`${url} answered ${response.statusCode}: ${Buffer.concat(chunks)}`);
  return chunks;
}

export async function getJson<T = { rows: Record<string, unknown>[] }>(url: string): Promise<T> {
  return JSON.parse(Buffer.concat(await getBytes(url)).toString());
}

export function filesUnder(folder: string): string[] {
  const entries = readdirSync(folder, { recursive: true, withFileTypes: true });
  return entries.filter((entry) => entry.isFile()).map((entry) => join(entry.parentPath, entry.name));
}

export function bytesUnder(folder: string): number {
  return filesUnder(folder).reduce((sum, file) => sum + statSync(file).size, 0);
}

/** What the file system has allotted, which for small files and for folders is more than their size. */
export function diskUnder(folder: string): number {
  const names = readdirSync(folder, { recursive: true, encoding: 'utf8' });
  return names.reduce((sum, name) => sum + 512 * statSync(join(folder, name)).blocks, 0);
}

/** A benchmark that measured a wrong answer measured nothing. */
export function check(what: string, actual: unknown, expected: unknown): void {
  if (actual !== expected) throw new Error(`${what} is ${actual}, and should be ${expected}.`);
}
