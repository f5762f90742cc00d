/** Literals are read from their text, because the parser's own values lose digits and use the local time zone. */
import { invalid, unsupported } from '../faults.js';
import { jsonOf, parseScalar, typeCalled } from '../scalars.js';
import type { Declaration, Expression, KqlType, Scalar } from '../tree.js';
import { child, children, classOf, kindOf, optional, type Syntax } from './service.js';

export function readLiteral(node: Syntax): Expression {
  const at = node.TextStart;
  if (/^date(time)?\s*\(\s*(now)?\s*\)$/.test(optional(node, 'Token')?.Text ?? '')) {
    return { kind: 'call', at, name: 'now', args: [] };
  }
  if (classOf(node) !== 'DynamicExpression') return { kind: 'literal', at, ...readScalar(node) };
  const json = readJson(child(node, 'Expression'));
  return { kind: 'literal', at, type: 'dynamic', value: json === 'null' ? null : json };
}

/** Of `long`, or of `typeof(long)`. */
export function readType(node: Syntax): KqlType {
  const name = optional(children(node, 'Types')[0] ?? node, 'Type')?.Text ?? '';
  const type = typeCalled(name);
  if (!type) throw unsupported('This type', node.TextStart);
  return type;
}

export function readDeclaration(node: Syntax): Declaration {
  return { name: child(node, 'Name').SimpleName, type: readType(child(node, 'Type')) };
}

function readScalar(node: Syntax): { type: KqlType; value: Scalar } {
  const kind = kindOf(node).replace(/^Compound|LiteralExpression$/g, '');
  if (kind === 'String') return { type: 'string', value: String(node.LiteralValue ?? '') };
  if (kind === 'Null') return { type: 'dynamic', value: null };
  const type = typeCalled(kind.toLowerCase());
  if (!type) throw unsupported('This kind of value', node.TextStart);
  const text = child(node, 'Token').Text;
  const value = parseScalar(type, text);
  if (value === undefined) throw invalid(`${text.slice(0, 100)} is not a valid ${type}`, node.TextStart);
  return { type, value };
}

function readJson(node: Syntax): string {
  switch (classOf(node)) {
    case 'JsonArrayExpression':
      return `[${children(node, 'Values').map(readJson).join(',')}]`;
    case 'JsonObjectExpression': {
      const keyOf = (pair: Syntax): string => JSON.stringify(optional(pair, 'Name.ValueText') ?? '');
      const pairs = children(node, 'Pairs').map((pair) => `${keyOf(pair)}:${readJson(child(pair, 'Value'))}`);
      return `{${pairs.join(',')}}`;
    }
    case 'DynamicExpression':
      return readJson(child(node, 'Expression'));
    case 'PrefixUnaryExpression': {
      const { type, value } = readScalar(child(node, 'Expression'));
      const isSigned = typeof value === 'number' || typeof value === 'bigint';
      return jsonOf(type, isSigned && child(node, 'Operator').Text === '-' ? -value : value);
    }
    default: {
      const { type, value } = readScalar(node);
      return jsonOf(type, value);
    }
  }
}
