import { randomBytes } from 'node:crypto';
import { setImmediate } from 'node:timers/promises';
import { writeQueue } from '../../../base/write-queue.js';
import type { PartitionFolder } from './partition-folder.js';
import type { RunStack } from './run-stack.js';

export type Change =
  | { readonly kind: 'put'; readonly key: string; readonly json: string; readonly expected: string | undefined }
  | { readonly kind: 'delete'; readonly key: string }
  | { readonly kind: 'scrub' };

/** Resolves when the change is durable. A put gives its new version, or undefined when it expected another. */
export type Commit = (change: Change) => Promise<string | undefined>;

/** Writes one partition. The changes that arrive together, or during a write, share one run and one flush. */
export function groupCommit(folder: PartitionFolder): Commit {
  return writeQueue((changes: readonly Change[]) => write(folder, changes), { beforeEach: setImmediate });
}

/** A race is lost only to a writer that got on, and the changes are then judged again by what it wrote. */
async function write(folder: PartitionFolder, changes: readonly Change[]): Promise<(string | undefined)[]> {
  const isScrub = changes.some(({ kind }) => kind === 'scrub');
  for (;;) {
    const { stack, texts, versions } = folder.read((now) => ({ stack: now, ...judge(changes, now) }));
    const depth = isScrub ? stack.runs.length : stack.depthToMerge(texts.size);
    // A scrub writes a run even to an empty partition, because that removes the draft of a writer that crashed.
    if (texts.size === 0 && !isScrub) return versions;
    if (await folder.push(stack, depth, stack.merged(texts, depth))) return versions;
  }
}

/** Applies the changes in order. Gives the rows to write, and the version of each put that stands. */
function judge(
  changes: readonly Change[],
  stack: RunStack,
): { texts: Map<string, string>; versions: (string | undefined)[] } {
  // In key order each block is decoded once, also in a partition that is far larger than the cache.
  const keys = changes.flatMap((change) => (change.kind === 'scrub' ? [] : change.key)).sort();
  const stored = new Map(keys.map((key) => [key, versionIn(stack.textOf(key))]));
  const texts = new Map<string, string>();
  const writeId = randomBytes(12).toString('base64url');
  const versions = changes.map((change, index) => {
    if (change.kind === 'scrub') return undefined;
    const written = texts.get(change.key);
    const current = written === undefined ? stored.get(change.key) : versionIn(written);
    if (change.kind === 'delete') {
      if (current !== undefined) texts.set(change.key, '');
      return undefined;
    }
    if (current !== change.expected) return undefined;
    const version = `${writeId}.${index}`;
    texts.set(change.key, `${version} ${change.json}`);
    return version;
  });
  return { texts, versions };
}

export function versionIn(text: string): string | undefined {
  return text === '' ? undefined : text.slice(0, text.indexOf(' '));
}
