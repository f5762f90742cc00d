import { expect, onTestFinished, test } from 'vitest';
import { openAzure } from '../../../shared/adapters/azure/open.js';
import { silentLog } from '../../../shared/base/log.js';
import { runSql } from '../../../shared/sql/run-sql.js';
import { useEmulators } from '../../support/emulators.js';
import { countFetchedBytes } from '../../support/fetched-bytes.js';
import { noise, numbers, requests, settledNumbers, statsOf, upTo } from './support.js';

const emulators = useEmulators();

async function openInstances(count) {
  const { settings } = await emulators.create();
  const apps = await Promise.all(upTo(count).map(() => openAzure(settings, silentLog)));
  onTestFinished(() => Promise.all(apps.map((app) => app.close())));
  return apps;
}

test('on Azurite, SQL answers stay the same while instances replay and compact', async () => {
  const [reader, ...writers] = await openInstances(3);
  await reader.lake.append(requests(0, 40));
  let busy = true;
  const work = Promise.all(
    writers.map(async ({ lake }, writer) => {
      for (const round of upTo(4)) {
        await lake.append([...requests(round * 8 + writer, 10), ...requests(40 + round, 2)]);
        await lake.compact({ force: true });
      }
    }),
  ).finally(() => {
    busy = false;
  });
  const text = 'select count(*) as n, sum(duration) as total from requests where duration < 40';
  while (busy) expect((await runSql(reader, { text })).rows).toEqual([{ n: 40, total: 780 }]);
  await work;
  expect(await settledNumbers(reader.objects('lake'))).toEqual(upTo(45));
  await expect.poll(() => numbers(reader)).toEqual(upTo(45));
  expect((await statsOf(reader.lake)).rows).toBe(45);

  expect(await writers[0].lake.removeItems('requests', '2026-03-01', { text: 'duration >= 30' })).toBe(15);
  await expect.poll(() => numbers(reader)).toEqual(upTo(30));
});

test("on Azurite, a cold statement fetches only its WHERE's days and its columns", async () => {
  const [reader, writer] = await openInstances(2);
  const fields = (n) => ({ url: noise(n, 2000) });
  await writer.lake.append([1, 2, 3].flatMap((day) => requests(day * 1000, 400, `2026-03-0${day}`, fields)));
  await writer.lake.compact({ force: true });
  const fetched = countFetchedBytes(reader.lake);
  const [{ bytes: dayBytes }] = await reader.lake.days('requests');

  expect((await runSql(reader, { text: 'select max(duration) as n from requests' })).rows).toEqual([{ n: 3399 }]);
  expect(fetched()).toBeLessThan(dayBytes / 4);
  const text = 'select url from requests where timestamp >= $since order by duration limit 1';
  expect((await runSql(reader, { text, params: { since: '2026-03-03' } })).rows).toEqual([fields(3000)]);
  expect(fetched()).toBeLessThan(dayBytes * 1.5);
});
