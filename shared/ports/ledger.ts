import { StoreUnavailableError } from '../base/errors.js';
import { SECOND } from '../base/units.js';

export interface LedgerEntry<T> {
  readonly key: string;
  readonly value: T;
  /** Opaque, and different after every write. */
  readonly version: string;
}

/**
 * Small JSON values with compare-and-swap: Table Storage on Azure, a folder when embedded.
 * Partitions and keys are 1 to 200 characters from `a-z 0-9 . _ -`, and start with a letter or digit.
 * A value's JSON has at most 450,000 characters.
 */
export interface Ledger {
  get<T>(partition: string, key: string): Promise<LedgerEntry<T> | undefined>;
  /**
   * Writes if the entry is still at `expectedVersion` (undefined: if there is none), and returns the new version.
   * Undefined means that it was not, or that the outcome is unknown: read again.
   */
  put<T>(partition: string, key: string, value: T, expectedVersion: string | undefined): Promise<string | undefined>;
  /** Deleting what is absent succeeds. */
  delete(partition: string, key: string): Promise<void>;
  /** In key order. */
  list<T>(partition: string, options?: { after?: string }): AsyncIterable<LedgerEntry<T>>;
  /** Erases what the store still holds of a partition's replaced and deleted values. Absent where it holds nothing. */
  scrub?(partition: string): Promise<void>;
  /** Converts what an earlier release stored. It comes before any other call, once that release refuses the store. */
  upgrade?(): Promise<void>;
}

/** A few lost races in a row are ordinary, and need no pause. */
const ATTEMPTS_WITHOUT_PAUSE = 8;
const MAX_ATTEMPTS = 40;

/**
 * Applies `change` to the current value until the write wins, and returns the value that then stands.
 * `change` returns undefined to write nothing. It may run again on its own result, so it must be idempotent.
 */
export async function updateEntry<T>(
  ledger: Ledger,
  partition: string,
  key: string,
  change: (current: T | undefined) => T | undefined,
): Promise<T | undefined> {
  for (let attempt = 1; attempt <= MAX_ATTEMPTS; attempt++) {
    if (attempt > ATTEMPTS_WITHOUT_PAUSE) {
      const longest = Math.min(10 * 2 ** (attempt - ATTEMPTS_WITHOUT_PAUSE), SECOND);
      await new Promise((resolve) => setTimeout(resolve, Math.random() * longest));
    }
    const entry = await ledger.get<T>(partition, key);
    const changed = change(entry?.value);
    if (changed === undefined) return entry?.value;
    if (await ledger.put(partition, key, changed, entry?.version)) return changed;
  }
  throw new StoreUnavailableError('The ledger', `${partition}/${key} changed during each of ${MAX_ATTEMPTS} updates`);
}

/** The values of a partition that is known to be small, by key. */
export async function readPartition<T>(ledger: Ledger, partition: string): Promise<Map<string, T>> {
  const values = new Map<string, T>();
  for await (const { key, value } of ledger.list<T>(partition)) values.set(key, value);
  return values;
}

const validName = /^[a-z0-9][a-z0-9._-]{0,199}$/;
const MAX_VALUE_CHARACTERS = 450_000;

/** Both adapters hold to the stricter one's limits, so that what works on a laptop works on Azure. */
export function checkLedgerNames(...names: string[]): void {
  const wrong = names.find((name) => !validName.test(name));
  if (wrong !== undefined) throw new Error(`${JSON.stringify(wrong)} cannot name a ledger partition or key`);
}

export function serializeValue(value: unknown): string {
  const json = JSON.stringify(value);
  if (json.length > MAX_VALUE_CHARACTERS) throw new Error(`A ledger value of ${json.length} characters is too large`);
  return json;
}
