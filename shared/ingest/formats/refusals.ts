import { printable } from '../../base/log.js';
import { askForSetting } from '../../model/limits.js';
import type { readingSettings } from '../../settings/index.js';
import { FileRefusedError } from './format.js';

type ReadingSetting = keyof typeof readingSettings;

/** Files that people mistake for something that can be read, by their first bytes in hex. */
const unreadable: Readonly<Record<string, string>> = {
  '28b52ffd': 'it is compressed with Zstandard. Unpack it first',
  fd377a58: 'it is compressed with xz. Unpack it first',
  '425a68': 'it is compressed with bzip2. Unpack it first',
  '377abcaf': 'it is a 7-Zip archive. Unpack it first',
  '52617221': 'it is a RAR archive. Unpack it first',
  d0cf11e0: 'it is an Office file of the old kind, or one with a password. Save it as .xlsx or CSV',
  fffe0000: 'it is UTF-32 text. Save it as UTF-8',
  '0000feff': 'it is UTF-32 text. Save it as UTF-8',
};

/** How the SDKs for .NET, Java and Python begin a file of telemetry that they could not send. */
const offlineFile =
  /^(?:https?:\/\/\S+\s+Content-Type:|\0{3}.{3}InstrumentationKey=|\{"name".*"data": ?\{"base_(?:type|data)")/;

/** Refuses an ambiguous file, and names the setting that resolves it. */
export function needsSetting(code: string, cause: string, setting: ReadingSetting, values: string): FileRefusedError {
  return new FileRefusedError(code, askForSetting(cause, setting, values));
}

export function noRowsFound(): FileRefusedError {
  return notAnExport(
    'it holds no telemetry record, and no rows could be found inside it. Rows are objects that have a time, or arrays ' +
      "beside the names of their columns. PowerShell's ConvertTo-Json needs -Depth 20 to write them",
  );
}

export function linesInOneCell(): FileRefusedError {
  const message =
    'Each line of the file is in one cell, as a spreadsheet saves a CSV that it did not split into columns. ' +
    'Ingest the original download, or split it with Text to Columns.';
  return new FileRefusedError('unsupported_format', message);
}

/** Refuses what is known not to be readable, with the way out. `head` is the start of the unpacked content. */
export function refuseKnownUnreadable(head: Buffer): void {
  const opening = head.toString('latin1', 0, 4096);
  if (offlineFile.test(opening)) {
    const message =
      "The file is from an SDK's offline storage, which is not read. The SDK sends it on once it can connect again, " +
      'and its items then come with the export.';
    throw new FileRefusedError('unsupported_format', message);
  }
  const start = head.toString('hex', 0, 4);
  const cause = Object.entries(unreadable).find(([bytes]) => start.startsWith(bytes))?.[1];
  if (cause) throw notAnExport(cause);
}

export function notAnExport(cause = 'it holds no telemetry record'): FileRefusedError {
  return new FileRefusedError('not_an_export', `The file is not an Application Insights export: ${cause}.`);
}

/** A value from the file, short and escaped enough for a message. */
export function quoted(text: string): string {
  return printable(JSON.stringify(text.slice(0, 60)));
}
