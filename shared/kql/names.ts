/** The names that Kusto gives to columns that the query does not name. */
import type { Expression } from './tree.js';

/** Undefined when the column is to be numbered, as `Column1`. */
export function nameOf(expression: Expression): string | undefined {
  switch (expression.kind) {
    case 'name':
      return expression.name;
    case 'named':
      return expression.names[0];
    case 'member': {
      const { of, key } = expression;
      const [left, right] = [nameOf(of), key.kind === 'literal' ? String(key.value) : ''];
      return left ? `${left}_${right}` : right || undefined;
    }
    case 'call': {
      const { naming, args } = expression;

      if (!naming?.afterArgument) return naming?.prefix;
      const argument = args[0] && nameOf(args[0]);
      return naming.prefix === undefined ? argument : `${naming.prefix}_${argument ?? ''}`;
    }
    default:
      return undefined;
  }
}

/** `name`, or else the first of `name1`, `name2` and so on that is free. */
export function freeName(name: string, isTaken: (name: string) => boolean, alwaysNumbered = false): string {
  if (!alwaysNumbered && !isTaken(name)) return name;
  let suffix = 1;
  while (isTaken(name + suffix)) suffix++;
  return name + suffix;
}

/** The names that a piece of a query's tree refers to. */
export function namesIn(node: unknown): string[] {
  if (typeof node !== 'object' || node === null) return [];
  if ('kind' in node && node.kind === 'name' && 'name' in node) return [String(node.name)];
  return Object.values(node).flatMap(namesIn);
}
