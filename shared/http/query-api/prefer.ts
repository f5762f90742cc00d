/** The header `Prefer`, and the members that it adds to an answer. */

import type { JsonObject } from '../../base/json.js';
import { SECOND } from '../../base/units.js';
import type { RenderHint } from '../../kql/render.js';

export interface Preferences {
  readonly waitMillis: number;
  readonly statistics: boolean;
  readonly render: boolean;
}

const textProperties =
  `title kind legend series xAxis xColumn xTitle yAxis yColumns ySplit yTitle anomalyColumns`.split(' ');

/** A preference that is unknown or malformed is ignored, as RFC 7240 asks. */
export function parsePrefer(header: string): Preferences {
  const entries = header.toLowerCase().replace(/["\s]/g, '').split(/[,;]/);
  const wait = Number(entries.find((entry) => entry.startsWith('wait='))?.slice('wait='.length));
  return {
    waitMillis: wait > 0 ? wait * SECOND : Number.POSITIVE_INFINITY,
    statistics: entries.includes('include-statistics=true'),
    render: entries.includes('include-render=true'),
  };
}

/** Only what is measured. Log Analytics also reports the use of its cluster. */
export function statisticsOf(elapsedMillis: number, rowCounts: readonly number[]): JsonObject {
  const datasetStatistics = rowCounts.map((tableRowCount) => ({ tableRowCount }));
  return { query: { executionTime: Math.round(elapsedMillis) / SECOND, datasetStatistics } };
}

/** Log Analytics gives every member, also for a query without `render`. */
export function renderOf(hint: RenderHint | undefined): JsonObject {
  const given = (name: string): string | undefined => hint?.properties[name.toLowerCase()];
  const limit = (name: string): number | string => (Number.isFinite(Number(given(name))) ? Number(given(name)) : 'NaN');
  return {
    visualization: hint?.visualization ?? null,
    ...Object.fromEntries(textProperties.map((name) => [name, given(name) ?? null])),
    accumulate: given('accumulate')?.toLowerCase() === 'true',
    isQuerySorted: false,
    yMin: limit('yMin'),
    yMax: limit('yMax'),
  };
}
