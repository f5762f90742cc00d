/** The tabular operators that are allowed, by the parser's class for each. */
import { invalid, unsupported } from '../faults.js';
import type { Expansion, Expression, Operator, OperatorBody, Options, Ordered, ParsePart } from '../tree.js';
import { readDeclaration, readType } from './read-literals.js';
import { child, children, classOf, optional, type Syntax } from './service.js';

type Read = (node: Syntax) => Expression;

export function readOperator(node: Syntax, read: Read): Operator {
  return { ...readBody(node, read), at: node.TextStart, options: readOptions(node) };
}

function readBody(node: Syntax, read: Read): OperatorBody {
  const one = (path: string, parent = node): Expression => read(child(parent, path));
  const maybe = (path: string, parent = node): Expression | undefined => optional(parent, path) && one(path, parent);
  const all = (path = 'Expressions'): Expression[] => children(node, path).map(read);
  const ordered = (key: Syntax): Ordered => {
    if (classOf(key) !== 'OrderedExpression') return { value: read(key) };
    const direction = optional(key, 'Ordering.AscOrDescKeyword')?.Text;
    const nulls = optional(key, 'Ordering.NullsClause.FirstOrLastKeyword')?.Text;
    return { value: one('Expression', key), direction, nulls };
  };
  const expansions = (): Expansion[] =>
    children(node, 'Expressions').map((item) => {
      const type = optional(item, 'ToTypeOf.TypeOf');
      return { value: one('Expression', item), type: type && readType(type) };
    });
  const subquery = (path: string): Operator[] => {
    const query = one(path);
    if (query.kind !== 'pipeline' || query.source) throw unsupported('A subquery with a source of its own', query.at);
    return query.operators;
  };
  const call = (path: string): Extract<Expression, { kind: 'call' }> => {
    const called = one(path);
    if (called.kind !== 'call') throw invalid('A call of a function is expected', called.at);
    return called;
  };
  const part = (pattern: Syntax): ParsePart => {
    const at = pattern.TextStart;
    if (classOf(pattern) === 'StarExpression') return { kind: 'skip', at };
    if (classOf(pattern) === 'NameDeclaration') return { kind: 'column', at, name: pattern.SimpleName, type: 'string' };
    if (classOf(pattern) === 'NameAndTypeDeclaration') return { kind: 'column', at, ...readDeclaration(pattern) };
    return { kind: 'text', at, value: read(pattern) };
  };
  const keyword = node.GetFirstToken()?.Text ?? '';

  switch (classOf(node)) {
    case 'PrintOperator':
      return { kind: 'print', items: all() };
    case 'DataTableExpression':
      return {
        kind: 'datatable',
        columns: children(node, 'Schema.Columns').map(readDeclaration),
        values: all('Values'),
      };
    case 'RangeOperator':
      return {
        kind: 'range',
        name: child(node, 'Name').SimpleName,
        from: one('From'),
        to: one('To'),
        step: one('Step'),
      };
    case 'FilterOperator':
      return { kind: 'where', condition: one('Condition') };
    case 'SearchOperator': {
      const tables = optional(node, 'InClause') && all('InClause.Expressions');
      return { kind: 'search', tables, condition: one('Condition') };
    }
    case 'ExtendOperator':
      return { kind: 'extend', items: all() };
    case 'ProjectOperator':
      return { kind: 'project', items: all() };
    case 'ProjectAwayOperator':
      return { kind: 'project-away', items: all() };
    case 'ProjectKeepOperator':
      return { kind: 'project-keep', items: all() };
    case 'ProjectRenameOperator':
      return { kind: 'project-rename', items: all() };
    case 'ProjectReorderOperator':
      return { kind: 'project-reorder', items: children(node, 'Expressions').map(ordered) };
    case 'GetSchemaOperator':
      if (optional(node, 'KindParameter')) throw unsupported('getschema with a kind', node.TextStart);
      return { kind: 'getschema' };
    case 'SortOperator':
      return { kind: 'sort', keys: children(node, 'Expressions').map(ordered) };
    case 'TopOperator':
      return { kind: 'top', count: one('Expression'), keys: [ordered(child(node, 'ByExpression'))] };
    case 'TakeOperator':
      return { kind: 'take', count: one('Expression') };
    case 'SampleOperator':
      return { kind: 'sample', count: one('Expression') };
    case 'SerializeOperator':
      return { kind: 'serialize', items: all() };
    case 'SummarizeOperator':
      if (optional(node, 'ByClause.BinClause')) throw unsupported('The clause bin=', node.TextStart);
      return { kind: 'summarize', aggregates: all('Aggregates'), by: all('ByClause.Expressions') };
    case 'CountOperator':
      return { kind: 'count', name: optional(node, 'AsIdentifier.Identifier')?.Text ?? 'Count' };
    case 'DistinctOperator':
      return { kind: 'distinct', items: all() };
    case 'SampleDistinctOperator':
      return { kind: 'sample-distinct', count: one('Expression'), of: one('OfExpression') };
    case 'TopHittersOperator':
      return {
        kind: 'top-hitters',
        count: one('Expression'),
        of: one('OfExpression'),
        by: maybe('ByClause.Expression'),
      };
    case 'TopNestedOperator': {
      const levels = children(node, 'Clauses').map((level) => ({
        count: maybe('Expression', level),
        of: one('OfExpression', level),
        others: maybe('WithOthersClause.Expression', level),
        by: ordered(child(level, 'ByExpression')),
      }));
      return { kind: 'top-nested', levels };
    }
    case 'MakeSeriesOperator': {
      const older = all('RangeClause.Arguments.Expressions');
      const [from, to, step] =
        older.length > 0
          ? older
          : ['From', 'To', 'Step'].map((clause) => maybe(`RangeClause.MakeSeries${clause}Clause.Expression`));
      if (!step) throw invalid('make-series needs a step', node.TextStart);
      const aggregates = children(node, 'Aggregates').map((item) => ({
        value: one('Expression', item),
        fallback: maybe('DefaultExpression.Expression', item),
      }));
      const [axis, by] = [one('OnClause.Expression'), all('ByClause.Expressions')];
      return { kind: 'make-series', aggregates, axis, from, to, step, includesEnd: older.length > 0, by };
    }
    case 'JoinOperator':
      return { kind: 'join', right: one('Expression'), on: all('ConditionClause.Expressions') };
    case 'LookupOperator':
      return { kind: 'lookup', right: one('Expression'), on: all('LookupClause.Expressions') };
    case 'UnionOperator':
      return { kind: 'union', tables: all() };
    case 'MvExpandOperator': {
      const older: Expression = { kind: 'literal', at: node.TextStart, type: 'long', value: 128n };
      const limit = maybe('RowLimitClause.RowLimit') ?? (keyword === 'mvexpand' ? older : undefined);
      return { kind: 'mv-expand', items: expansions(), limit };
    }
    case 'MvApplyOperator': {
      const limit = maybe('RowLimitClause.RowLimit');
      return { kind: 'mv-apply', items: expansions(), limit, operators: subquery('Subquery.Expression') };
    }
    case 'PartitionOperator':
      if (!optional(node, 'Operand.Subquery')) throw unsupported('partition with a query in braces', node.TextStart);
      return { kind: 'partition', by: one('ByExpression'), operators: subquery('Operand.Subquery') };
    case 'ParseOperator':
      return { kind: 'parse', text: one('Expression'), parts: children(node, 'Patterns').map(part) };
    case 'ParseWhereOperator':
      return { kind: 'parse-where', text: one('Expression'), parts: children(node, 'Patterns').map(part) };
    case 'ParseKvOperator':
      return {
        kind: 'parse-kv',
        text: one('Expression'),
        columns: children(node, 'Keys.Columns').map(readDeclaration),
      };
    case 'EvaluateOperator': {
      const declared = optional(node, 'Schema.Schema');
      const schema = declared && {
        keepsInput: optional(declared, 'AsteriskToken') !== undefined,
        columns: children(declared, 'Columns').map(readDeclaration),
      };
      return { kind: 'evaluate', call: call('FunctionCall'), schema };
    }
    case 'InvokeOperator':
      return { kind: 'invoke', call: call('Function') };
    case 'AsOperator':
      return { kind: 'as', name: child(node, 'Name').SimpleName };
    case 'RenderOperator':
      return { kind: 'render', visualization: child(node, 'ChartType').Text };
    default:
      throw unsupported(`The operator "${keyword}"`, node.TextStart);
  }
}

function readOptions(node: Syntax): Options {
  const parameters = [...children(node, 'Parameters'), ...children(node, 'WithClause.Properties')];
  return Object.fromEntries(
    parameters.map((each) => [child(each, 'Name').SimpleName, wordsOf(child(each, 'Expression'))]),
  );
}

function wordsOf(value: Syntax): string {
  if (optional(value, 'Names')) return children(value, 'Names').map(wordsOf).join(',');
  if (classOf(value) === 'PrefixUnaryExpression') return `-${wordsOf(child(value, 'Expression'))}`;
  if (typeof value.LiteralValue === 'string') return value.LiteralValue;
  return value.SimpleName ?? value.GetFirstToken()?.Text ?? '';
}
