/** What no emulator can show. bench/cost/README.md gives the reason for each. */
export const assumptions = {
  instanceGigabytes: 2,
  /** Seconds on Azure for each second of processor time where the app was metered. */
  processorSlowdown: 2,
  /** Calls are counted as if each waited for the one before. */
  secondsPerCall: 0.01,
  unitsPerInsert: 10,
  unitsPerDelete: 10,
  /** What Cosmos DB stores for each byte of a document's JSON, with its index. */
  indexFactor: 1.3,
  /** Autoscale is set to this many times the mean load, and reaches that in every hour. */
  autoscaleHeadroom: 2,
  /** Only small parts are copied, so bundles stop growing with the volume. */
  mostBundleBytesPerDay: 45_000_000,
  hostCallsPerDay: 60_000,
  hostLogBytesPerExecution: 3000,
  fullSweepSecondsPerFile: 0.0005,
  backfillCallsPerFile: 12,
  /** What Log Analytics bills for each byte of an item's JSON. */
  billedSizeFactor: 0.75,
} as const;

/** Flex Consumption bills at least one second for an execution, and then in steps of a tenth. */
export function billedSeconds(processorSeconds: number, storageCalls: number): number {
  const seconds = processorSeconds * assumptions.processorSlowdown + storageCalls * assumptions.secondsPerCall;
  return Math.max(1, Math.ceil(seconds * 10) / 10);
}
