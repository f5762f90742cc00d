/** The tables and functions of a scope, as the Log Analytics query API describes them. */
import { z } from 'zod';
import { kqlTables } from '../../kql/tables.js';
import { type LibraryContext, listFunctions } from '../../read/saved/kql-functions.js';
import type { Scope } from './scope.js';

const named = z.object({ id: z.string(), name: z.string() });
const owners = z.array(
  named.extend({ related: z.object({ tables: z.array(z.string()), functions: z.array(z.string()) }) }),
);

export const metadataResponse = z.object({
  tables: z.array(
    named.extend({
      timespanColumn: z.string(),
      hasData: z.literal(true),
      columns: z.array(z.object({ name: z.string(), type: z.string() })),
    }),
  ),
  functions: z.array(
    named.extend({ displayName: z.string(), description: z.string(), parameters: z.string(), body: z.string() }),
  ),
  workspaces: owners.optional(),
  applications: owners.optional(),
});

export async function metadataOf(
  context: LibraryContext,
  { id, dialect }: Scope,
  signal: AbortSignal,
): Promise<z.output<typeof metadataResponse>> {
  const isWorkspace = dialect === 'workspace';
  const tables = kqlTables
    .filter((table) => table.dialect === dialect)
    .map(({ name, columns }) => ({
      id: `t/${name}`,
      name,
      timespanColumn: isWorkspace ? 'TimeGenerated' : 'timestamp',
      // Grafana hides a table without this, and to look would take a listing of the lake.
      hasData: true as const,
      columns: columns.map(({ name, type }) => ({ name, type })),
    }));
  const functions = (await listFunctions(context, { signal })).map((saved) => ({
    id: `f/${saved.function}`,
    name: saved.function,
    displayName: saved.name,
    description: saved.description,
    parameters: saved.signature.trim(),
    body: saved.body.trim(),
  }));
  const related = { tables: tables.map((table) => table.id), functions: functions.map((each) => each.id) };
  return { tables, functions, [isWorkspace ? 'workspaces' : 'applications']: [{ id, name: id, related }] };
}
