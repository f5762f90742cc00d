/** The most that one batch may add up to, and how much of that an element takes. */
export interface BatchLimit<T> {
  readonly most: number;
  readonly weigh: (element: T) => number;
}

export function byCount(most: number): BatchLimit<unknown> {
  return { most, weigh: () => 1 };
}

/** Splits elements, in order, into batches within every limit. An oversized element gets a batch of its own. */
export function inBatches<T>(elements: Iterable<T>, ...limits: readonly BatchLimit<T>[]): T[][] {
  const batches: T[][] = [];
  let totals: number[] = [];
  for (const element of elements) {
    totals = limits.map(({ weigh }, index) => weigh(element) + (totals[index] ?? 0));
    if (batches.length === 0 || limits.some(({ most }, index) => (totals[index] as number) > most)) {
      batches.push([]);
      totals = limits.map(({ weigh }) => weigh(element));
    }
    batches.at(-1)?.push(element);
  }
  return batches;
}

/** As `Map.groupBy`, which Node 20 lacks. */
export function groupBy<T, Key>(elements: Iterable<T>, keyOf: (element: T) => Key): Map<Key, T[]> {
  const groups = new Map<Key, T[]>();
  for (const element of elements) {
    const key = keyOf(element);
    const group = groups.get(key) ?? [];
    group.push(element);
    groups.set(key, group);
  }
  return groups;
}
