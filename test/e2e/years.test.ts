// Runs the built app over a million items of 90 days, with a cache that holds a fraction of any query's columns.
import { expect, test } from 'vitest';
import { openAzure } from '../../shared/adapters/azure/open.js';
import { silentLog } from '../../shared/base/log.js';
import { startHost } from '../host/start-host.js';
import { tempFolder } from '../support/embedded.js';
import { useEmulators } from '../support/emulators.js';
import { generateParts } from '../support/generated-parts.js';

const emulators = useEmulators();
const PER_DAY = 10_000;
const ROWS = 90 * PER_DAY;

/** Each duration from 0 to 899,999 occurs once, in an order that does not compress. */
const durationOf = (n) => (n * 7919 * 7919) % ROWS;
const shared = { itemId: 'n::VARCHAR', itemCount: '1::BIGINT', operation_Id: 'md5(n::VARCHAR)' };

test('summaries, saved queries and KQL answer with a cache of 3 MB', async () => {
  const azure = await emulators.create();
  const app = await openAzure(azure.settings, silentLog);
  const days = { firstDay: '2026-01-01', days: 90, partsPerDay: 1 };
  const requests = {
    ...shared,
    itemType: "'request'",
    name: "'name' || n % 3",
    duration: `(n * 7919 * 7919 % ${ROWS})::DOUBLE`,
    success: 'n % 10 <> 0',
    user_Id: "'user' || n % 50021",
  };
  const dependencies = { ...shared, itemType: "'dependency'", target: "'db' || n % 25000" };
  const lake = app.objects('lake');
  await generateParts(lake, tempFolder(), { ...days, table: 'requests', rowsPerPart: PER_DAY, columns: requests });
  await generateParts(lake, tempFolder(), { ...days, table: 'dependencies', rowsPerPart: 1200, columns: dependencies });
  await app.close();

  const host = await startHost({ settings: { ...azure.settings, BACKSIGHT_CACHE_MB: '3' }, timers: false });
  const get = (path, parameters) => host.fetch(`/api/${path}?${new URLSearchParams(parameters)}`);
  const values = async (path, parameters) => {
    const answer = await (await get(path, parameters)).json();
    return answer.rows?.map(Object.values) ?? answer;
  };
  const kql = (q) => values('kql', { q });
  const failed = Array.from({ length: ROWS / 10 }, (_, index) => 10 * index);

  expect(await values('sql', { q: 'select max(operation_Id) from requests' })).toMatchObject({
    code: 'query_too_large',
  });
  expect(await values('summary/requests', { metrics: 'count,p95:duration,dcount:user_Id' })).toEqual([
    [ROWS, 0.95 * ROWS - 1, 50_021],
  ]);
  expect(await kql('requests | where success == false | summarize count(), dcount(user_Id), max(duration)')).toEqual([
    [failed.length, 50_021, failed.map(durationOf).reduce((a, b) => Math.max(a, b))],
  ]);
  expect(await kql('requests | top 2 by duration | project duration, size = strlen(operation_Id)')).toEqual([
    [ROWS - 1, 32],
    [ROWS - 2, 32],
  ]);

  const join = `requests | where success == false | project operation_Id, duration
    | join kind=inner (dependencies | where target == "db20") on operation_Id | project duration, operation_Id | sort by duration asc`;
  const joined = await kql(join);
  const expected = [20, 25_020, 50_020, 75_020, 100_020].map(durationOf).sort((a, b) => a - b);
  expect(joined.map(([duration]) => duration)).toEqual(expected);

  const items = await values('queries/operation', { id: joined[0][1] });
  expect(items.map(([, itemType]) => itemType).sort()).toEqual(['dependency', 'request']);
}, 300_000);
