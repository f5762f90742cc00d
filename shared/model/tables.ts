/** The eleven tables and their columns. Every other description of them is derived from this file. */

/** A column's type as the API names it. */
export type ColumnType = 'string' | 'integer' | 'number' | 'boolean' | 'datetime' | 'object' | 'array';

export interface Column {
  readonly name: string;
  readonly type: ColumnType;
}

/** The columns that are stored as maps from text, with the type of their values. Other objects are stored as JSON. */
export const mapColumns: Readonly<Record<string, 'string' | 'number'>> = {
  customDimensions: 'string',
  customMeasurements: 'number',
};

type ColumnTypes = Readonly<Record<string, ColumnType>>;

const leadingColumns: ColumnTypes = {
  timestamp: 'datetime',
  itemId: 'string',
  itemType: 'string',
  itemCount: 'integer',
};

const contextColumns: ColumnTypes = {
  ...text('appName', 'appId', 'iKey', 'sdkVersion'),
  ...text('operation_Id', 'operation_ParentId', 'operation_Name', 'operation_SyntheticSource'),
  ...text('session_Id', 'user_Id', 'user_AuthenticatedId', 'user_AccountId', 'application_Version'),
  ...text('client_Type', 'client_Model', 'client_OS', 'client_Browser', 'client_IP'),
  ...text('client_City', 'client_StateOrProvince', 'client_CountryOrRegion'),
  ...text('cloud_RoleName', 'cloud_RoleInstance'),
  customDimensions: 'object',
  customMeasurements: 'object',
  extra: 'object',
};

const outcome: ColumnTypes = { success: 'boolean', resultCode: 'string', duration: 'number' };

const declarations = {
  requests: { itemType: 'request', own: { ...text('id', 'name', 'url', 'source'), ...outcome } },
  dependencies: { itemType: 'dependency', own: { ...text('id', 'name', 'type', 'target', 'data'), ...outcome } },
  exceptions: {
    itemType: 'exception',
    own: {
      ...text('problemId', 'type', 'message', 'method', 'assembly', 'handledAt'),
      ...text('outerType', 'outerMessage', 'outerMethod', 'outerAssembly'),
      ...text('innermostType', 'innermostMessage', 'innermostMethod', 'innermostAssembly'),
      severityLevel: 'integer',
      details: 'array',
    },
  },
  traces: { itemType: 'trace', own: { message: 'string', severityLevel: 'integer' } },
  customEvents: { itemType: 'customEvent', own: text('name') },
  pageViews: { itemType: 'pageView', own: { ...text('id', 'name', 'url'), duration: 'number' } },
  browserTimings: {
    itemType: 'browserTiming',
    own: {
      ...text('name', 'url'),
      ...numbers('totalDuration', 'networkDuration', 'sendDuration', 'receiveDuration', 'processingDuration'),
    },
  },
  availabilityResults: {
    itemType: 'availabilityResult',
    own: { ...text('id', 'name', 'location'), success: 'boolean', message: 'string', ...numbers('duration', 'size') },
  },
  customMetrics: {
    itemType: 'customMetric',
    own: {
      name: 'string',
      value: 'number',
      valueCount: 'integer',
      ...numbers('valueSum', 'valueMin', 'valueMax', 'valueStdDev'),
    },
  },
  performanceCounters: {
    itemType: 'performanceCounter',
    own: { ...text('name', 'category', 'counter', 'instance'), value: 'number' },
  },
  otherEvents: { itemType: 'otherEvent', own: { ...text('name', 'body', 'partition'), sequenceNumber: 'integer' } },
} satisfies Record<string, { itemType: string; own: ColumnTypes }>;

export type TableName = keyof typeof declarations;

export interface Table {
  readonly name: TableName;
  /** The value of the `itemType` column in every row. */
  readonly itemType: string;
  readonly columns: readonly Column[];
  readonly columnsByName: ReadonlyMap<string, Column>;
}

export const tableNames = Object.keys(declarations) as TableName[];

export const tables = Object.fromEntries(tableNames.map((name) => [name, declareTable(name)])) as Readonly<
  Record<TableName, Table>
>;

const tablesByItemType = new Map(tableNames.map((name) => [tables[name].itemType, tables[name]]));

export function findTable(name: string): Table | undefined {
  return Object.hasOwn(tables, name) ? tables[name as TableName] : undefined;
}

export function findTableByItemType(itemType: string): Table | undefined {
  return tablesByItemType.get(itemType);
}

export function toColumns(types: ColumnTypes): Column[] {
  return Object.entries(types).map(([name, type]) => ({ name, type }));
}

function declareTable(name: TableName): Table {
  const { itemType, own } = declarations[name];
  const columns = toColumns({ ...leadingColumns, ...own, ...contextColumns });
  return { name, itemType, columns, columnsByName: new Map(columns.map((column) => [column.name, column])) };
}

function text(...names: string[]): ColumnTypes {
  return Object.fromEntries(names.map((name) => [name, 'string']));
}

function numbers(...names: string[]): ColumnTypes {
  return Object.fromEntries(names.map((name) => [name, 'number']));
}
