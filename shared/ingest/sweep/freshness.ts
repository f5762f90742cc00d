import { HOUR } from '../../base/units.js';
import { folderEndOf } from '../../model/path-dates.js';
import type { SourceFile } from '../../ports/source.js';

type DatedFile = Pick<SourceFile, 'path' | 'modifiedAt'>;

const FRESH = HOUR;

/** Whether a file holds new telemetry. A copy of an old file is newly written too, but its folders show its age. */
export function isFresh({ path, modifiedAt }: DatedFile, now: number): boolean {
  return now - Math.min(modifiedAt, folderEndOf(path) ?? modifiedAt) < FRESH;
}

/** How late a file's items are likely to be. One without a date may be a copy, so it ranks below what is surely new. */
export function recencyOf({ path, modifiedAt }: DatedFile): number {
  return Math.min(modifiedAt, folderEndOf(path) ?? modifiedAt - FRESH);
}
