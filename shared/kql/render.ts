import type { Block } from './tree.js';

/** What `render` asks for. Lists, such as `ycolumns`, are names with commas between them. */
export type RenderHint = {
  readonly visualization: string;
  readonly properties: Readonly<Record<string, string>>;
};

export function renderHint({ result }: Block): RenderHint | undefined {
  const operator = result.kind === 'pipeline' ? result.operators.findLast((each) => each.kind === 'render') : undefined;
  if (!operator) return undefined;
  const properties = Object.entries(operator.options).map(([name, value = '']) => [name.toLowerCase(), value]);
  return { visualization: operator.visualization, properties: Object.fromEntries(properties) };
}
