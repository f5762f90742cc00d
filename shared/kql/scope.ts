/** What an operator or a function can ask of the translation around it. */
import type { Compilation } from './sql/compilation.js';
import type { Relation } from './sql/relation.js';
import type { Row } from './sql/row.js';
import type { Value } from './sql/values.js';
import type { Expression, ExpressionOf, Operator, OperatorName, OperatorOf, Scalar } from './tree.js';

/** One result of an expression. Most have one, and no name of their own; `percentiles` and `arg_max` have several. */
export interface Result {
  readonly name?: string | undefined;
  readonly value: Value;
}

/** Gives the results of a call of an aggregate, or undefined for any other function. */
export type Aggregator = (call: ExpressionOf<'call'>, scope: Scope) => readonly Result[] | undefined;

/** Where an expression stands. Aggregates can be called only where there is an aggregator. */
export interface Site {
  readonly row: Row;
  readonly aggregator?: Aggregator;
}

/** The names that are in force at one place in a query. */
export interface Scope {
  readonly compilation: Compilation;
  /** In ticks, and the same throughout the query. */
  readonly now: bigint;
  results(expression: Expression, site: Site): readonly Result[];
  scalar(expression: Expression, row: Row): Value;
  /** The value of an expression that must use no column, as a literal. */
  constant(expression: Expression): Value & { readonly literal: Scalar };
  isTabular(expression: Expression): boolean;
  table(expression: Expression): Relation;
  /** The tables and views that a pattern such as `*` names, or else the one table of the expression. */
  tables(expression: Expression): Relation[];
  pipe(input: Relation, operators: readonly Operator[]): Relation;
  /** Calls a tabular function with `input` as its first argument. */
  invoke(call: ExpressionOf<'call'>, input: Relation): Relation;
  /** Names a relation for the rest of the query, as `as` does. */
  define(name: string, use: () => Relation): void;
}

/** For operators that stand after a pipe. */
export type Translations<Kind extends OperatorName> = {
  readonly [Each in Kind]: (operator: OperatorOf<Each>, input: Relation, scope: Scope) => Relation;
};
