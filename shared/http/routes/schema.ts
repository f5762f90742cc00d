import { z } from 'zod';
import { invalidParameter } from '../../base/suggest.js';
import { requireTable } from '../../model/field.js';
import { hiveDdl } from '../../model/schema/hive-ddl.js';
import { printTree } from '../../model/schema/print-tree.js';
import { cappedTreeNote, keyedColumns } from '../../model/schema/table-schema.js';
import { kustoCommands } from '../../read/output/kusto-commands.js';
import { tablePowerQuery } from '../../read/output/power-query.js';
import { hadoopUri, locationParameter } from '../../read/spark/lake-location.js';
import { publicBaseUrl } from '../public-url.js';
import { columnSchema } from '../results.js';
import type { RouteGroup } from '../route.js';
import { type Checked, route } from '../route.js';

const tableParameters = z.object({
  format: z
    .enum(['json', 'tree', 'hive', 'kusto', 'powerquery'])
    .default('json')
    .describe(
      "As text, tree gives Spark's printSchema of the source records, hive DDL, kusto commands, and powerquery M code.",
    ),
  location: locationParameter.describe("For hive and kusto, the lake's URI as the other engine reaches it."),
});

const time = z.string().nullable();

export const schemaRoutes: RouteGroup = {
  segment: 'schema',
  access: 'function',
  routes: [
    route({
      method: 'GET',
      path: '/schema',
      summary: 'Lists the tables, with how many items each holds and from when.',
      response: z.object({
        tables: z.array(z.object({ name: z.string(), rows: z.int(), firstTimestamp: time, lastTimestamp: time })),
      }),
      answer: async ({ context, app }) => context.json({ tables: await app.lake.tableStats() }),
    }),
    route({
      method: 'GET',
      path: '/schema/:table',
      summary: "Describes a table's columns and custom keys, or the records that its items came from.",
      query: tableParameters,
      response: z.object({
        name: z.string(),
        columns: z.array(columnSchema),
        customDimensions: z.array(z.string()),
        customMeasurements: z.array(z.string()),
        capped: z.array(z.enum(['tree', ...keyedColumns])).describe('The parts that reached a cap and so lack names.'),
      }),
      mediaTypes: ['text/plain'],
      answer: describeTable,
    }),
  ],
};

async function describeTable({
  context,
  app,
  parameters,
}: Checked<z.output<typeof tableParameters>>): Promise<Response> {
  const table = requireTable(context.req.param('table') ?? '');
  const { format, location } = parameters;
  if (format === 'hive') return context.text(hiveDdl(table, location ?? hadoopUri(app.objects('lake'))));
  if (format === 'kusto') return context.text(kustoCommands(table, kustoUri(location ?? app.objects('lake').url)));
  if (format === 'powerquery') {
    return context.text(await tablePowerQuery(app.catalog, table, publicBaseUrl(context, app.settings)));
  }
  const { tree, keys, capped } = await app.catalog.read(table.name);
  if (format === 'tree') return context.text(printTree(tree) + (capped.has('tree') ? `\n${cappedTreeNote}\n` : ''));
  return context.json({
    name: table.name,
    columns: table.columns,
    customDimensions: [...keys.customDimensions].sort(),
    customMeasurements: [...keys.customMeasurements].sort(),
    capped: [...capped].sort(),
  });
}

/** The commands add a path and a way to sign in, so the address can carry neither a token nor options. */
function kustoUri(location: string | undefined): string {
  if (location && /^(?:https|abfss):\/\/[^?#;]+$/.test(location)) return location;
  throw invalidParameter(
    'location',
    'must be where a cluster can read the lake, such as https://myaccount.blob.core.windows.net/lake, without a token',
  );
}
