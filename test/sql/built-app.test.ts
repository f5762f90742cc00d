import { expect, onTestFinished, test } from 'vitest';
import { openAzure } from '../../shared/adapters/azure/open.js';
import { silentLog } from '../../shared/base/log.js';
import { startHost } from '../host/start-host.js';
import { requests } from '../store/lake/support.js';
import { useEmulators } from '../support/emulators.js';

const emulators = useEmulators();

test('the built app answers SQL on what another instance stores, and guards it', async () => {
  const { settings } = await emulators.create();
  const host = await startHost({ settings, timers: false });
  const writer = await openAzure(settings, silentLog);
  onTestFinished(() => writer.close());
  const post = (body) => host.fetch('/api/sql', { method: 'POST', body: JSON.stringify(body) });
  const q = 'select context.location.city, count(*) as n from requests where duration >= $least group by 1';
  const rows = async () => (await (await post({ q, params: { least: 1 } })).json()).rows;
  const inOslo = (first, count) => requests(first, count, '2026-03-01', () => ({ client_City: 'Oslo' }));

  await writer.lake.append(inOslo(0, 3));
  await expect.poll(rows).toEqual([{ city: 'Oslo', n: 2 }]);
  await writer.lake.compact({ force: true });
  await writer.lake.append(inOslo(2, 3));
  await expect.poll(rows).toEqual([{ city: 'Oslo', n: 4 }]);

  const refused = await post({ q: 'from duckdb_settings()' });
  expect([refused.status, (await refused.json()).code]).toEqual([400, 'sql_not_allowed']);
});
