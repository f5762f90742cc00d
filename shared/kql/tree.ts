/** A query as the parser's worker hands it over: plain data that holds only the syntax that can be translated. */

export type KqlType =
  'bool' | 'int' | 'long' | 'real' | 'decimal' | 'string' | 'guid' | 'datetime' | 'timespan' | 'dynamic';

/** Integers, datetimes and timespans are bigints, the last two in ticks. A dynamic value is its JSON text. */
export type Scalar = null | boolean | bigint | number | string;

/** An index into the query's text, in UTF-16 units. */
interface Placed {
  readonly at: number;
}

type Node<Kind extends string, Members = unknown> = Placed & { readonly kind: Kind } & Readonly<Members>;

/** How Kusto names a column after a call: `sum(x)` has both a prefix and its argument, and gives `sum_x`. */
export interface Naming {
  readonly prefix?: string;
  readonly afterArgument: boolean;
}

export type Expression =
  | Node<'literal', { type: KqlType; value: Scalar }>
  | Node<'name', { name: string }>
  | Node<'wildcard', { pattern: string }>
  | Node<'member', { of: Expression; key: Expression }>
  | Node<'call', { name: string; args: Expression[]; naming?: Naming }>
  | Node<'binary', { operator: string; left: Expression; right: Expression }>
  | Node<'logical', { operator: 'and' | 'or'; operands: Expression[] }>
  | Node<'list', { operator: string; left: Expression; items: Expression[] }>
  | Node<'between', { negated: boolean; left: Expression; low: Expression; high: Expression }>
  | Node<'named', { names: string[]; value: Expression }>
  | Node<'pipeline', { source?: Expression; operators: Operator[] }>
  | Node<'function', { parameters: Parameter[]; body: Block; isView: boolean }>;

export type ExpressionOf<Kind extends Expression['kind']> = Extract<Expression, { kind: Kind }>;

export interface Declaration {
  readonly name: string;
  readonly type: KqlType;
}

export interface Parameter extends Placed {
  readonly name: string;
  readonly type: KqlType | 'table';
  /** The columns that a tabular parameter declares. None means any. */
  readonly columns?: readonly Declaration[];
  readonly fallback?: Expression;
}

export type Statement =
  Node<'let', { name: string; value: Expression }> | Node<'parameters', { parameters: Parameter[] }>;

export interface Block {
  readonly statements: readonly Statement[];
  readonly result: Expression;
}

export interface Ordered {
  readonly value: Expression;
  /** The words as they were written, such as `asc` and `last`. */
  readonly direction?: string;
  readonly nulls?: string;
}

export interface Expansion {
  readonly value: Expression;
  readonly type?: KqlType;
}

/** An operator's `name=value` parameters. */
export type Options = Readonly<Record<string, string | undefined>>;

export type ParsePart = Node<'skip'> | Node<'text', { value: Expression }> | Node<'column', Declaration>;

export interface NestedLevel {
  readonly count?: Expression;
  readonly of: Expression;
  readonly others?: Expression;
  readonly by: Ordered;
}

interface OperatorMembers {
  print: { items: Expression[] };
  datatable: { columns: Declaration[]; values: Expression[] };
  range: { name: string; from: Expression; to: Expression; step: Expression };
  where: { condition: Expression };
  search: { tables?: Expression[]; condition: Expression };
  extend: { items: Expression[] };
  project: { items: Expression[] };
  'project-away': { items: Expression[] };
  'project-keep': { items: Expression[] };
  'project-rename': { items: Expression[] };
  'project-reorder': { items: Ordered[] };
  getschema: unknown;
  sort: { keys: Ordered[] };
  top: { count: Expression; keys: Ordered[] };
  take: { count: Expression };
  sample: { count: Expression };
  serialize: { items: Expression[] };
  summarize: { aggregates: Expression[]; by: Expression[] };
  count: { name: string };
  distinct: { items: Expression[] };
  'sample-distinct': { count: Expression; of: Expression };
  'top-hitters': { count: Expression; of: Expression; by?: Expression };
  'top-nested': { levels: NestedLevel[] };
  'make-series': {
    aggregates: { value: Expression; fallback?: Expression }[];
    axis: Expression;
    from?: Expression;
    to?: Expression;
    step: Expression;
    /** The older form, `in range(from, to, step)`. */
    includesEnd: boolean;
    by: Expression[];
  };
  join: { right: Expression; on: Expression[] };
  lookup: { right: Expression; on: Expression[] };
  union: { tables: Expression[] };
  'mv-expand': { items: Expansion[]; limit?: Expression };
  'mv-apply': { items: Expansion[]; limit?: Expression; operators: Operator[] };
  partition: { by: Expression; operators: Operator[] };
  parse: { text: Expression; parts: ParsePart[] };
  'parse-where': { text: Expression; parts: ParsePart[] };
  'parse-kv': { text: Expression; columns: Declaration[] };
  evaluate: {
    call: ExpressionOf<'call'>;
    schema?: { keepsInput: boolean; columns: Declaration[] };
    /** Which to give, from 0, of a plugin's several tables. */
    table?: number;
  };
  invoke: { call: ExpressionOf<'call'> };
  as: { name: string };
  render: { visualization: string };
}

export type OperatorName = keyof OperatorMembers;
export type OperatorBody = { [Kind in OperatorName]: { kind: Kind } & OperatorMembers[Kind] }[OperatorName];
export type OperatorOf<Kind extends OperatorName> = Node<Kind, OperatorMembers[Kind] & { options: Options }>;
export type Operator = { [Kind in OperatorName]: OperatorOf<Kind> }[OperatorName];
