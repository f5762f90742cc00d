import { printable } from '../../base/log.js';
import { askForSetting } from '../../model/limits.js';
import type { readingSettings } from '../../settings/index.js';
import { FileRefusedError } from './format.js';

type ReadingSetting = keyof typeof readingSettings;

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

export function notAnExport(cause = 'it holds no telemetry record'): FileRefusedError {
  return new FileRefusedError('not_an_export', `The file is not an Application Insights export: ${cause}.`);
}

/** A value from the file, short and escaped enough for a message. */
export function quoted(text: string): string {
  return printable(JSON.stringify(text.slice(0, 60)));
}
