import { randomUUID } from 'node:crypto';
import { statSync } from 'node:fs';
import { rm } from 'node:fs/promises';
import { join } from 'node:path';
import { entriesOf, flushFolder, isMissing, linkIfFree, makeFolder, writeAndFlush } from '../durable-files.js';
import { damagedLedger, encodeRun, type Row, RunFile } from './run-file.js';
import { RunStack } from './run-stack.js';

/**
 * A partition is a folder of numbered runs. The highest counts, with those that it names below it. A writer links the
 * next number, which only one can do, so processes share the folder without a lock that a crash could leave behind.
 */
export class PartitionFolder {
  readonly #folder: string;
  #known = new RunStack([]);

  constructor(folder: string) {
    this.#folder = folder;
  }

  /** Calls `use` with the partition as it is now, and again if a writer merges its runs away meanwhile. */
  read<T>(use: (stack: RunStack) => T): T {
    for (;;) {
      const top = this.#top();
      try {
        return use(this.#stackFrom(top));
      } catch (error) {
        this.#throwUnlessOvertaken(error, top);
      }
    }
  }

  /** Durably puts a run in place of the stack's newest `depth`. False when another writer came first. */
  async push(stack: RunStack, depth: number, rows: Iterable<Row>): Promise<boolean> {
    const number = stack.top + 1;
    const staying = stack.runs.slice(depth).map((run) => run.number);
    const draft = join(this.#folder, `${number}-${randomUUID()}.draft`);
    try {
      if (stack.top === 0) await makeFolder(this.#folder);
      // The draft comes before the check, so that whoever wins in between finds it and removes it.
      await writeAndFlush(draft, encodeRun(rows, staying[0] ?? 0));
      if (this.#top() !== stack.top || !(await linkIfFree(draft, this.#pathOf(number)))) return false;
    } catch (error) {
      this.#throwUnlessOvertaken(error, stack.top);
      return false;
    } finally {
      await rm(draft, { force: true }).catch(() => {});
    }
    await this.flush();
    await this.#removeOutdated(number, staying);
    return true;
  }

  flush(): Promise<void> {
    return flushFolder(this.#folder);
  }

  #stackFrom(top: number): RunStack {
    const [newest] = this.#known.runs;
    if (newest?.number === top && newest.is(statSync(newest.path))) return this.#known;
    const runs: RunFile[] = [];
    for (let number = top; number > 0; number = (runs.at(-1) as RunFile).index.below) {
      const known = this.#known.runs.find((run) => run.number === number);
      runs.push(known?.is(statSync(known.path)) ? known : new RunFile(this.#pathOf(number), number));
    }
    this.#known = new RunStack(runs);
    return this.#known;
  }

  /** A file goes only after a newer run has come. Without one, it is lost. */
  #throwUnlessOvertaken(error: unknown, top: number): void {
    if (!isMissing(error)) throw error;
    if (this.#top() === top) throw damagedLedger((error as NodeJS.ErrnoException).path ?? this.#folder, 'it is gone');
  }

  /** Drafts go first: once a number is free again, a writer that fell behind must have nothing left to link to it. */
  async #removeOutdated(current: number, staying: readonly number[]): Promise<void> {
    const drafts = this.#namesEnding('.draft').filter((name) => numberOf(name) <= current);
    const runs = this.#namesEnding('.run').filter((name) => numberOf(name) < current);
    for (const name of [...drafts, ...runs.filter((run) => !staying.includes(numberOf(run)))])
      await rm(join(this.#folder, name), { force: true });
  }

  #top(): number {
    return Math.max(0, ...this.#namesEnding('.run').map(numberOf));
  }

  #pathOf(number: number): string {
    return join(this.#folder, `${number}.run`);
  }

  #namesEnding(ending: string): string[] {
    return entriesOf(this.#folder)
      .map((entry) => entry.name)
      .filter((name) => name.endsWith(ending) && numberOf(name) > 0);
  }
}

function numberOf(name: string): number {
  return Number.parseInt(name, 10);
}
