import { z } from 'zod';
import { BacksightError } from '../base/errors.js';
import { type Environment, failUnresolved, isUnresolved, readSettings } from '../base/read-settings.js';
import { durationParameter } from '../base/time-range.js';
import { MINUTE } from '../base/units.js';
import { type TableName, tableNames } from '../model/tables.js';
import { type Destination, destinationFault, parseDestination } from './destination.js';

export interface ExportTarget {
  /** In lower case. */
  readonly name: string;
  readonly tables: readonly TableName[];
  /** What the names of SQL tables start with. */
  readonly tablePrefix: string;
  /** Milliseconds from one scheduled export to the next. */
  readonly every?: number;
  /** A function, so that printing the settings cannot show a credential. */
  destination(): Destination;
}

const PREFIX = 'BACKSIGHT_EXPORT_';
const targetSetting = /^BACKSIGHT_EXPORT_([A-Z0-9]+(?:_[A-Z0-9]+)*)(?:__(?:every|tables|tablePrefix))?$/i;

const tableFault = `must list tables from: ${tableNames.join(', ')}`;

/** A comma list, or an array. */
export const tableList = z
  .union([z.string().transform((list) => list.split(',').map((name) => name.trim())), z.array(z.string())], {
    error: tableFault,
  })
  .pipe(z.array(z.enum(tableNames, { error: tableFault })).min(1, tableFault))
  .transform((names) => tableNames.filter((name) => names.includes(name)));

const tablePrefix = z.string().regex(/^[a-z]\w{0,29}$/i, 'must be up to 30 letters, digits and _');

export const exportSettings = { exportTargets: z.custom<readonly ExportTarget[]>() };

/** The user names these settings, so they are gathered under one key before the schema sees them. */
export function withExportTargets(input: unknown): unknown {
  const environment = input as Environment;
  const names = Object.keys(environment)
    .filter((setting) => setting.startsWith(PREFIX) && !isDeployVariable(setting, environment[setting]))
    .map(targetNameIn);
  return { ...environment, exportTargets: [...new Set(names)].sort().map((name) => readTarget(name, environment)) };
}

/** The deploy script takes the export account from this variable. No destination looks like an account's name or id. */
function isDeployVariable(setting: string, value = ''): boolean {
  return setting === `${PREFIX}ACCOUNT` && /^(?:[a-z0-9]{3,24}|\/subscriptions\/\S+)$/i.test(value.trim());
}

function targetNameIn(setting: string): string {
  const name = targetSetting.exec(setting)?.[1];
  if (name && name.length <= 60) return name.toUpperCase();
  const message = `Wrong setting. ${setting}: must be ${PREFIX}<NAME>, or that with __every, __tables or __tablePrefix`;
  throw new BacksightError('invalid_setting', message, { status: 500 });
}

function readTarget(name: string, environment: Environment): ExportTarget {
  const read = <T>(suffix: string, schema: z.ZodType<T>): T => {
    const setting = PREFIX + name + suffix;
    // Windows and some hosts change the case of a setting's name.
    const value = Object.entries(environment).find(([key]) => key.toUpperCase() === setting.toUpperCase())?.[1];
    return readSettings(z.object({ [setting]: schema }), { [setting]: value?.trim() })[setting] as T;
  };
  const text = read(
    '',
    z.string({ error: 'is missing' }).refine((each) => isUnresolved(each) || parseDestination(each), destinationFault),
  );
  return {
    name: name.toLowerCase(),
    tables: read('__tables', tableList.default(tableNames)),
    tablePrefix: read('__tablePrefix', tablePrefix.default('')),
    every: read('__every', durationParameter.refine((every) => every >= MINUTE, 'must be 1m or more').optional()),
    destination: () => parseDestination(text) ?? failUnresolved(PREFIX + name),
  };
}
