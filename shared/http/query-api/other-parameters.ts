/** Clients add parameters of their own, such as `select` and `api-version`, which change no row. */
import { nearestName, unknownName } from '../../base/suggest.js';
import { timeParameters } from '../../base/time-range.js';

export const otherParameters = { name: 'others', description: 'Ignored, unless one looks meant to choose rows.' };

const choosingRows = ['query', 'timespan', 'applications', 'workspaces', 'resources'];

/** To ignore a misspelt `timespan`, or the `last` of Backsight's other routes, would give more rows than were asked for. */
export function refuseMisplaced(others: readonly [name: string, value: string][]): void {
  const [name] = others.find(([each]) => Object.hasOwn(timeParameters, each) || looksLikeChoice(each)) ?? [];
  if (name !== undefined) throw unknownName('unknown_parameter', 'parameter', name, ['timespan']);
}

function looksLikeChoice(name: string): boolean {
  return choosingRows.includes(name) || nearestName(name, choosingRows) !== undefined;
}
