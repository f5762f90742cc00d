import { createRequire } from 'node:module';
import { expect, test } from 'vitest';
import { kqlTables } from '../../shared/kql/tables.js';
import { useKql } from '../kql/support.js';
import { makeItem } from '../support/embedded.js';

// The product's own copy of the parser leaves out the grammar that commands need.
const require = createRequire(import.meta.url);
require('@kusto/language-service-next/bridge.min.js');
require('@kusto/language-service-next/Kusto.Language.Bridge.min.js');
const { KustoCode, GlobalState, Symbols } = Kusto.Language;

const kql = useKql();
const LAKE = 'https://account.blob.core.windows.net/lake';

const commandsOf = async (table) =>
  (await (await kql.fetch(`/schema/${table}?format=kusto&location=${LAKE}/`)).text()).trim().split('\n\n');
const messages = (diagnostics) => Array.from(Bridge.toArray(diagnostics), ({ Message }) => Message);
const syntaxFaults = (command) => messages(KustoCode.Parse(command).GetSyntaxDiagnostics());
const declaredColumns = (creation) => [...creation.matchAll(/^ +\['(\w+)'\]: (\w+)/gm)].map((match) => match.slice(1));
const bodyOf = (command) => command.slice(command.indexOf('{') + 1, -1);

// Parsing is slow, and these tables have every kind of column between them.
test.each(['requests', 'exceptions', 'customMetrics'])(
  "Microsoft's parser accepts the commands for %s, and binds the same columns as ours",
  async (table) => {
    const [creation, ...functions] = await commandsOf(table);
    const columns = declaredColumns(creation).map(
      ([name, type]) => new Symbols.ColumnSymbol(name, Symbols.ScalarTypes.GetSymbol(type)),
    );
    const external = new Symbols.ExternalTableSymbol.$ctor1(`backsight_${table}`, columns);
    const globals = GlobalState.Default.WithDatabase(new Symbols.DatabaseSymbol.ctor('db', [external]));

    expect([creation, ...functions].flatMap(syntaxFaults)).toEqual([]);
    expect(creation).toContain(`"${LAKE}/tables/${table};impersonate"`);
    for (const [index, own] of kqlTables.filter(({ stored }) => stored === table).entries()) {
      const code = KustoCode.ParseAndAnalyze(bodyOf(functions[index]), globals);
      const bound = Array.from(Bridge.toArray(code.ResultType.Columns), ({ Name, Type }) => [Name, Type.Name]);

      expect(functions[index]).toContain(` ${own.name}() {`);
      expect(messages(code.GetDiagnostics())).toEqual([]);
      expect(bound).toEqual(own.columns.map(({ name, type }) => [name, type]));
    }
  },
);

test('the parser would notice a fault in a command', async () => {
  const [creation] = await commandsOf('traces');

  expect(syntaxFaults(creation.replace('startofday(', 'startofday '))).not.toEqual([]);
});

test('the functions compute the values that our own tables have', async () => {
  const extra = { _ResourceId: '/Subscriptions/S/x', TenantId: 't', _BilledSize: 5 };
  await kql.app.lake.append([makeItem('requests', { success: false, duration: 300, extra })]);
  const [, ...functions] = await commandsOf('requests');
  const stored = `(print success = false, duration = 300.0, extra = '${JSON.stringify(extra)}')`;
  const computed = (command, names) => {
    const lines = command.split('\n').filter((line) => names.some((name) => line.startsWith(`        ['${name}']`)));
    return kql.rows(`${stored} | extend extra = parse_json(extra) | project ${lines.join('').replace(/,$/, '')}`);
  };
  const classic = ['success', 'performanceBucket', '_ResourceId'];
  const workspace = ['Success', 'TenantId', '_BilledSize', 'Type', '_SubscriptionId'];

  expect(await computed(functions[0], classic)).toEqual(await kql.rows(`requests | project ${classic}`));
  expect(await computed(functions[1], workspace)).toEqual(await kql.rows(`AppRequests | project ${workspace}`));
});

test.each(['', '&location=/data/lake', `&location=${LAKE}?sig=x`])(
  'a cluster cannot read the lake at "%s"',
  async (location) => {
    expect((await (await kql.fetch(`/schema/requests?format=kusto${location}`)).json()).detail).toContain('"location"');
  },
);
