import type { Row, RunFile } from './run-file.js';

/** A run this small is always merged, so most partitions are one file. */
const SMALL_RUN_CHARACTERS = 16 * 1024;

/** A partition at one moment: its runs, newest first. Of the rows with one key, the newest counts. */
export class RunStack {
  readonly runs: readonly RunFile[];

  constructor(runs: readonly RunFile[]) {
    this.runs = runs;
  }

  /** The number of the newest run, or 0. */
  get top(): number {
    return this.runs[0]?.number ?? 0;
  }

  /** Empty when there is no such entry. */
  textOf(key: string): string {
    for (const run of this.runs) {
      const block = run.findBlock(key, 'reaching');
      const row = block === undefined ? undefined : run.rows(block).find(([each]) => each === key);
      if (row) return row[1];
    }
    return '';
  }

  /** The next few rows in key order, those of deleted entries among them. None at the end. */
  pageAfter(after: string): Row[] {
    const blocks = this.runs.flatMap((run) => {
      const block = run.findBlock(after, 'past');
      return block === undefined ? [] : [run.rows(block)];
    });
    // Past the end of the block that ends first, its run may have rows that are not read yet.
    const [last = ''] = blocks.map((rows) => (rows.at(-1) as Row)[0]).sort();
    const oldestFirst = blocks.reverse().flatMap((rows) => rows.filter(([key]) => key > after && key <= last));
    return [...new Map(oldestFirst)].sort(byKey);
  }

  /**
   * How many runs a write of some rows takes in. Each run that stays has over twice the rows of the one above it. So
   * there are few runs, a row is rewritten few times, and outdated rows never outnumber those of the oldest run.
   */
  depthToMerge(newRows: number): number {
    let rows = newRows;
    const staying = this.runs.findIndex(({ index }) => {
      const stays = index.characters > SMALL_RUN_CHARACTERS && index.rows > 2 * rows;
      rows += index.rows;
      return stays;
    });
    return staying < 0 ? this.runs.length : staying;
  }

  /** The rows of a run that takes the place of the newest `depth`, with `changes` on top. */
  *merged(changes: ReadonlyMap<string, string>, depth: number): Iterable<Row> {
    const taken = new RunStack(this.runs.slice(0, depth));
    // A deletion is kept only to hide a row in a run below.
    const isKept = ([, text]: Row): boolean => text !== '' || depth < this.runs.length;
    const newer = [...changes].sort(byKey);
    let next = 0;
    for (let page = taken.pageAfter(''); page.length > 0; ) {
      const last = (page.at(-1) as Row)[0];
      const first = next;
      while (next < newer.length && (newer[next] as Row)[0] <= last) next++;
      yield* [...new Map([...page, ...newer.slice(first, next)])].sort(byKey).filter(isKept);
      page = taken.pageAfter(last);
    }
    yield* newer.slice(next).filter(isKept);
  }
}

function byKey([a]: Row, [b]: Row): number {
  return a < b ? -1 : 1;
}
