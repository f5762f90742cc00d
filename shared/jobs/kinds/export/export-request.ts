import { BacksightError } from '../../../base/errors.js';
import { unknownName } from '../../../base/suggest.js';
import { type TimeRange, timestampFromMillis } from '../../../base/timestamp.js';
import { HOUR } from '../../../base/units.js';
import type { TableName } from '../../../model/tables.js';
import type { ExportTarget } from '../../../settings/export.js';
import type { Settings } from '../../../settings/index.js';
import type { NewJob } from '../../job-store.js';

export interface ExportRequest extends TimeRange {
  readonly target: string;
  readonly tables: readonly TableName[];
  /** Leaves out the hours that the target already has. */
  readonly changedOnly: boolean;
}

export function requireTarget(settings: Settings, name: string): ExportTarget {
  const names = settings.exportTargets.map((target) => target.name);
  const target = settings.exportTargets[names.indexOf(name.toLowerCase())];
  if (target) return target;
  if (names.length > 0) throw unknownName('unknown_target', 'export target', name, names);
  throw new BacksightError(
    'unknown_target',
    'There is no export target. Add one as the setting BACKSIGHT_EXPORT_<NAME>.',
  );
}

/** Two exports to one target at once could mix their files of one hour, so they share a lane. */
export function exportJob(target: ExportTarget, wanted: Omit<Partial<ExportRequest>, 'target'>): NewJob {
  const { tables = target.tables, changedOnly = false, from, to } = wanted;
  const { kind } = target.destination();
  const range = kind === 'container' || kind === 'blobs' ? wholeHours({ from, to }) : { from, to };
  const request: ExportRequest = { target: target.name, tables, changedOnly, ...range };
  return { kind: 'export', request, lane: `export ${target.name}` };
}

/** Less than an hour would replace the files of the whole hour. */
function wholeHours({ from, to }: TimeRange): TimeRange {
  const startOf = (time: string): string => `${time.slice(0, 13)}:00:00.000000Z`;
  const endOf = (time: string): string | undefined => {
    if (time === startOf(time)) return time;
    return time.startsWith('9999') ? undefined : timestampFromMillis(Date.parse(startOf(time)) + HOUR);
  };
  return { from: from && startOf(from), to: to && endOf(to) };
}
