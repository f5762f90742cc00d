import { DAY, HOUR } from '../base/units.js';

/** The date folders of diagnostic settings and workspace export, of the classic export, and of Event Hubs Capture. */
const dateFolders = [
  /\/y=(20\d\d)(?=\/)(?:\/m=(\d\d)(?=\/)(?:\/d=(\d\d)(?=\/))?)?/,
  /\/(20\d\d)-(\d\d)-(\d\d)(?=\/)/,
  /\/(20\d\d)(?:\/(\d\d)(?=\/)(?:\/(\d\d)(?=\/))?|(?=\/$))/,
];
const anyDateFolder = new RegExp(dateFolders.map(({ source }) => source).join('|'), 'g');

interface DateFolder {
  readonly date: string;
  /** The rest of the path. */
  readonly below: string;
}

function lastDateFolder(path: string): DateFolder | undefined {
  const match = [...path.matchAll(anyDateFolder)].at(-1);
  return match && { date: dateIn(match), below: path.slice(match.index + match[0].length + 1) };
}

function dateIn(match: RegExpExecArray): string {
  return match.slice(1).filter(Boolean).join('-');
}

/**
 * As much of a date as a path's folders give: `2026`, `2026-03` or `2026-03-21`. Of several dates the last counts,
 * because an export may be kept in a folder that is named for the day of a backup.
 */
export function folderDateOf(path: string): string | undefined {
  return lastDateFolder(path)?.date;
}

/** The date of a folder that is itself a year, a month or a day, and does not only lie in one. */
export function ownDateOf(folder: string): string | undefined {
  const found = lastDateFolder(folder);
  return found?.below === '' ? found.date : undefined;
}

/** The day of a file's items. A date with named folders below it may be that of a backup, and so tells nothing. */
export function itemDateOf(path: string): string | undefined {
  const found = lastDateFolder(path);
  return isWholeDate(found?.date) && /^(?:(?:[hm]=)?\d+\/)*[^/]*$/.test(found.below) ? found.date : undefined;
}

/** The date that a file's ledger entry is kept under. This rule is part of the stored format, and must not change. */
export function filingDateOf(path: string): string | undefined {
  const match = dateFolders.map((pattern) => pattern.exec(path)).find((each) => each !== null);
  return match ? dateIn(match) : undefined;
}

/** When the hour that a file's folders name ends, or the day if they name no hour. */
export function folderEndOf(path: string): number | undefined {
  const found = lastDateFolder(path);
  if (!isWholeDate(found?.date)) return undefined;
  const hour = /^(?:h=)?([01]\d|2[0-3])\//.exec(found.below)?.[1];
  const end = Date.parse(found.date) + (hour === undefined ? DAY : (Number(hour) + 1) * HOUR);
  return Number.isNaN(end) ? undefined : end;
}

export function hasSeveralDates(path: string): boolean {
  return (path.match(anyDateFolder)?.length ?? 0) > 1;
}

export function isWholeDate(date: string | undefined): date is string {
  return date?.length === 10;
}

/** The folder that stands beside a day's folder for another date. */
export function withFolderDate(dayFolder: string, date: string): string {
  const [year, month, day] = date.split('-');
  return dayFolder.replace(
    /\d{4}(\D+)\d\d(\D+)\d\d\/$/,
    (_, first, second) => `${year}${first}${month}${second}${day}/`,
  );
}
