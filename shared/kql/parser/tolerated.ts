/** What Microsoft's binder refuses, though real queries have it and its meaning is clear. The translation checks these. */
import { children, classOf, type Diagnostic, optional, type Syntax } from './service.js';

const UNKNOWN_NAME = 'KS142';

/** The reference lets these take a period in words, or leave out arguments, in ways that the binder does not know. */
const laxPlugins = /^((new_)?activity_metrics|activity_counts_metrics|active_users_count|sliding_window_counts)$/;
const wrongArgument = /^(The argument value must be summable|The expression must be a constant|Scalar value expected)/;

export function isTolerated({ Code, Message, Start, Length }: Diagnostic, root: Syntax): boolean {
  const around = (): Syntax[] => withAncestors(root.GetNodeAt(Start, Length) ?? undefined);
  if (Code === UNKNOWN_NAME) return isEarlierInExtend(around());
  if (wrongArgument.test(Message)) return isInLaxPlugin(around());
  return isTimeAsText(Message);
}

/** `timestamp > '2026-03-21'` is common in saved queries, and has only one meaning. */
function isTimeAsText(message: string): boolean {
  return /^The operator '[<>=!]+' is not defined for the operand types (datetime and string|string and datetime)/.test(
    message,
  );
}

/** `extend a = 1, b = a`. */
function isEarlierInExtend(around: readonly Syntax[]): boolean {
  const extend = around.find((node) => classOf(node) === 'ExtendOperator');
  const items = extend ? children(extend, 'Expressions') : [];
  const earlier = items.slice(
    0,
    items.findIndex((item) => around.includes(item)),
  );
  const declared = earlier.flatMap((item) => optional(item, 'Name') ?? children(item, 'Names.Names'));
  return declared.some(({ SimpleName }) => SimpleName === around[0]?.SimpleName);
}

function isInLaxPlugin(around: readonly Syntax[]): boolean {
  const evaluate = around.find((node) => classOf(node) === 'EvaluateOperator');
  return laxPlugins.test(optional(evaluate, 'FunctionCall.Name')?.SimpleName ?? '');
}

function withAncestors(node: Syntax | undefined): Syntax[] {
  return node ? [node, ...withAncestors(optional(node, 'Parent'))] : [];
}
