import type { ProfileName } from './profiles.js';

export const noUsage = {
  items: 0,
  exportBytes: 0,
  executions: 0,
  processorSeconds: 0,
  /** Without the waits for Cosmos DB, which follow from the request units. */
  billedSeconds: 0,
  blobLists: 0,
  blobWrites: 0,
  blobReads: 0,
  tableCalls: 0,
  queueCalls: 0,
  documents: 0,
  documentBytes: 0,
  lakeBytes: 0,
  logBytes: 0,
};

/** What the app uses in a day. */
export type Usage = typeof noUsage;

export interface Metering {
  readonly date: string;
  readonly machine: string;
  /** How many folders, one for each application and table, the export was written to. */
  readonly streams: number;
  /** A day at two volumes. */
  readonly profiles: Readonly<Record<ProfileName, readonly [light: Usage, heavy: Usage]>>;
}

export function mapUsage(amountOf: (name: keyof Usage) => number): Usage {
  return Object.fromEntries(Object.keys(noUsage).map((name) => [name, amountOf(name as keyof Usage)])) as Usage;
}

/** What one more item adds. A count that does not grow with the volume can be metered a little lower, and adds nothing. */
export function usagePerItem([light, heavy]: readonly [Usage, Usage]): Usage {
  return mapUsage((name) => Math.max(0, heavy[name] - light[name]) / (heavy.items - light.items));
}

/** A day at any volume, on the straight line through the two that were metered. */
export function usageAt(metered: readonly [Usage, Usage], items: number): Usage {
  const [light] = metered;
  const perItem = usagePerItem(metered);
  return mapUsage((name) => Math.max(0, light[name] + perItem[name] * (items - light.items)));
}
