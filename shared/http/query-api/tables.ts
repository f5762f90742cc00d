/** Results as the Log Analytics query API encodes them. */
import { z } from 'zod';
import type { JsonObject } from '../../base/json.js';
import type { KqlTableResult } from '../../kql/run-kql.js';
import { jsonOf } from '../../kql/scalars.js';
import type { KqlType, Scalar } from '../../kql/tree.js';
import { type ResponseBody, rowBody } from '../row-body.js';

export const tablesResponse = z.object({
  tables: z
    .array(
      z.object({
        name: z.string(),
        columns: z.array(z.object({ name: z.string(), type: z.string() })),
        rows: z.array(z.array(z.unknown())),
      }),
    )
    .describe('One for each query of the text.'),
  render: z.looseObject({}).optional().describe('With the header Prefer: include-render=true.'),
  statistics: z.looseObject({}).optional().describe('With the header Prefer: include-statistics=true.'),
});

/** The text of one table. It is written by hand because a long must stay a number, also past 2^53. */
export function tableBody({ columns, rows }: KqlTableResult, before = '', after = ''): ResponseBody {
  const rowJson = (row: readonly Scalar[]): string =>
    `[${columns.map(({ type }, index) => cellJson(type, row[index] ?? null)).join(',')}]`;
  return rowBody([...rows], {
    opening: `${before}{"name":"PrimaryResult","columns":${JSON.stringify(columns)},"rows":[`,
    separator: ',',
    closing: `]}${after}`,
    write: (slice) => slice.map(rowJson).join(','),
  });
}

/** The text of `{tables, ...others}`. `earlier` has the text of each table before the last. */
export function tablesBody(earlier: readonly string[], last: KqlTableResult, others: JsonObject): ResponseBody {
  const members = JSON.stringify(others).slice(1, -1);
  return tableBody(last, `{"tables":[${[...earlier, ''].join(',')}`, `]${members && `,${members}`}}`);
}

/** A dynamic value is JSON inside a string, except that a string is given as it is. */
function cellJson(type: KqlType, cell: Scalar): string {
  if (type === 'datetime') return jsonOf(type, cell).replace(/\.?0*Z/, 'Z');
  if (type !== 'dynamic' || cell === null || String(cell).startsWith('"')) return jsonOf(type, cell);
  return JSON.stringify(cell);
}
