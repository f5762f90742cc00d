/** The tables as the portal shows them, under both sets of names. They derive from the stored tables' declarations. */

import { workspaceCommonFields, workspaceRenamedFields, workspaceTypes } from '../model/shapes/workspace-fields.js';
import { type Column, type TableName, tableNames, tables } from '../model/tables.js';
import type { Form } from './sql/values.js';
import type { Declaration, KqlType } from './tree.js';

/** Application Insights says `requests` and `timestamp`; a workspace says `AppRequests` and `TimeGenerated`. */
export type Dialect = 'classic' | 'workspace';

export interface KqlColumn extends Declaration {
  /** Over the stored columns in `reads`. */
  readonly sql: string;
  readonly reads: readonly string[];
  readonly form?: Form | undefined;
}

export interface KqlTable {
  readonly name: string;
  readonly dialect: Dialect;
  readonly stored: TableName;
  readonly columns: readonly KqlColumn[];
  /** Columns that the table has only for a query that names them. */
  readonly hidden: readonly KqlColumn[];
}

/** The columns that follow a table's own, in the portal's order. */
const classicContext = `customDimensions customMeasurements operation_Name operation_Id operation_ParentId
  operation_SyntheticSource session_Id user_Id user_AuthenticatedId user_AccountId application_Version client_Type
  client_Model client_OS client_IP client_City client_StateOrProvince client_CountryOrRegion client_Browser
  cloud_RoleName cloud_RoleInstance appId appName iKey sdkVersion itemId`.split(/\s+/);

/** Where the portal orders a table's own columns otherwise than they are stored. */
const classicOrders: Readonly<Partial<Record<TableName, string>>> = {
  requests: 'id source name url success resultCode duration',
  dependencies: 'id target type name data success resultCode duration',
  exceptions: `problemId handledAt type message assembly method outerType outerMessage outerAssembly outerMethod
    innermostType innermostMessage innermostAssembly innermostMethod severityLevel details`,
  availabilityResults: 'id name location success message size duration',
  browserTimings: 'name url networkDuration sendDuration receiveDuration processingDuration totalDuration',
};

/** Each with the milliseconds at which the next begins. */
export const performanceBuckets = Object.entries({
  '<250ms': 250,
  '250ms-500ms': 500,
  '500ms-1sec': 1000,
  '1sec-3sec': 3000,
  '3sec-7sec': 7000,
  '7sec-15sec': 15_000,
  '15sec-30sec': 30_000,
  '30sec-1min': 60_000,
  '1min-2min': 120_000,
  '2min-5min': 300_000,
});

const resourceId = `lower(coalesce(extra ->> '_ResourceId', extra ->> 'resourceId'))`;
const subscriptionColumn = text('_SubscriptionId', `regexp_extract(${resourceId}, '^/subscriptions/([^/]+)', 1)`);
const billingColumns: readonly KqlColumn[] = [
  ...['TenantId', 'SourceSystem', '_IsBillable'].map(kept),
  { name: '_BilledSize', type: 'real', sql: `TRY_CAST(extra ->> '_BilledSize' AS DOUBLE)`, reads: ['extra'] },
];

export const kqlTables: readonly KqlTable[] = [...tableNames.map(classicTable), ...tableNames.map(workspaceTable)];

export function findKqlTable(name: string): KqlTable | undefined {
  return kqlTables.find((table) => table.name === name);
}

/** Both sets hold the same items, so a pattern takes its tables from one set alone. */
export function tablesMatching(pattern: string, dialect: Dialect): KqlTable[] {
  const matching = kqlTables.filter((table) => matchesWildcard(pattern, table.name));
  const own = matching.filter((table) => table.dialect === dialect);
  return own.length > 0 ? own : matching;
}

export function matchesWildcard(pattern: string, name: string): boolean {
  const [first = '', ...parts] = pattern.split('*');
  const last = parts.pop();
  if (last === undefined) return name === first;
  let end = name.startsWith(first) ? first.length : -1;
  for (const part of parts) end = end < 0 || !name.includes(part, end) ? -1 : name.indexOf(part, end) + part.length;
  return end >= 0 && name.endsWith(last) && end <= name.length - last.length;
}

/** The set of names that a query's words belong to. */
export function dialectOf(words: readonly string[]): Dialect {
  const uses = (dialect: Dialect): boolean =>
    kqlTables.some((table) => table.dialect === dialect && words.includes(table.name));
  if (uses('classic') || words.includes('timestamp') || words.includes('itemType')) return 'classic';
  const isWorkspaceColumn = (word: string, index: number): boolean =>
    /^[A-Z]/.test(word) &&
    (Object.hasOwn(workspaceCommonFields, word) || ['Type', 'Properties', 'App'].includes(word)) &&
    words[index - 1] !== '.' &&
    words[index + 1] !== '=';
  return uses('workspace') || words.some(isWorkspaceColumn) ? 'workspace' : 'classic';
}

function classicTable(stored: TableName): KqlTable {
  const isMetric = stored === 'customMetrics' || stored === 'performanceCounters';
  const named = (names: readonly string[]): KqlColumn[] => names.map((name) => storedColumn(stored, name));
  const form = stored === 'availabilityResults' ? 'bit' : 'flag';
  const own = named(classicOrders[stored]?.split(/\s+/) ?? ownNames(stored)).map(
    (column): KqlColumn => (column.type === 'bool' ? { ...column, type: 'string', form } : column),
  );
  const context = isMetric
    ? [...classicContext.filter((name) => name !== 'customMeasurements'), 'itemType']
    : ['itemType', ...classicContext, 'itemCount'];
  const columns = [
    ...named(['timestamp']),
    ...own,
    ...bucketColumn(stored, 'performanceBucket'),
    ...named(context),
    text('_ResourceId', resourceId),
  ];
  return { name: stored, dialect: 'classic', stored, columns, hidden: [...billingColumns, subscriptionColumn] };
}

function workspaceTable(stored: TableName): KqlTable {
  const name = Object.keys(workspaceTypes).find((type) => workspaceTypes[type] === stored) ?? `App${capital(stored)}`;
  const fields = Object.entries({ ...workspaceCommonFields, ...workspaceRenamedFields[stored] });
  const renamed = new Map(fields.map(([field, column]) => [String(column), field]));
  renamed.set('customDimensions', 'Properties').set('customMeasurements', 'Measurements');
  const lacking = ['appName', 'itemType', ...(stored === 'customMetrics' ? ['value', 'valueStdDev'] : [])];
  const shown = classicTable(stored).columns.filter(
    (column) => tables[stored].columnsByName.has(column.name) && !lacking.includes(column.name),
  );
  const isReferring = ['requests', 'dependencies', 'traces'].includes(stored);
  const links: KqlColumn = {
    name: 'OperationLinks',
    type: 'dynamic',
    sql: `nullif(extra -> 'OperationLinks', 'null')`,
    reads: ['extra'],
  };
  const columns: KqlColumn[] = [
    ...shown.map((column) => ({
      ...storedColumn(stored, column.name),
      name: renamed.get(column.name) ?? capital(column.name),
    })),
    ...bucketColumn(stored, 'PerformanceBucket'),
    ...(isReferring ? ['ReferencedItemId', 'ReferencedType'].map(kept) : []),
    ...(stored === 'requests' ? [links] : []),
    ...billingColumns,
    { name: 'Type', type: 'string', sql: `'${name}'`, reads: [] },
    text('_ResourceId', resourceId),
    subscriptionColumn,
  ];
  return { name, dialect: 'workspace', stored, columns, hidden: [] };
}

function ownNames(stored: TableName): string[] {
  const names = tables[stored].columns.map((column) => column.name);
  return names.slice(names.indexOf('itemCount') + 1, names.indexOf('appName'));
}

function storedColumn(stored: TableName, name: string): KqlColumn {
  const [type, form] = typeAndForm(tables[stored].columnsByName.get(name) ?? { name, type: 'string' });
  return { name, type, form, sql: `"${name}"`, reads: [name] };
}

function typeAndForm({ name, type }: Column): [KqlType, Form?] {
  switch (type) {
    case 'string':
      return ['string', 'nullable'];
    case 'integer':
      return [name === 'sequenceNumber' ? 'long' : 'int'];
    case 'number':
      return ['real', 'finite'];
    case 'boolean':
      return ['bool'];
    case 'datetime':
      return ['datetime', 'timestamp'];
    case 'array':
      return ['dynamic'];
    case 'object':
      return ['dynamic', name === 'customDimensions' ? 'textMap' : 'numberMap'];
  }
}

function bucketColumn(stored: TableName, name: string): KqlColumn[] {
  const duration = ['duration', 'totalDuration'].find((each) => tables[stored].columnsByName.has(each));
  if (!duration) return [];
  const cases = performanceBuckets.map(([label, below]) => `WHEN ${duration} < ${below} THEN '${label}'`);
  return [text(name, `CASE ${cases.join(' ')} WHEN ${duration} IS NOT NULL THEN '>=5min' END`, duration)];
}

function kept(name: string): KqlColumn {
  return text(name, `extra ->> '${name}'`);
}

function text(name: string, sql: string, read = 'extra'): KqlColumn {
  return { name, type: 'string', form: 'nullable', sql, reads: [read] };
}

function capital(name: string): string {
  return name.charAt(0).toUpperCase() + name.slice(1);
}
