import { describe, expect, it } from 'vitest';
import { runKql } from '../../shared/kql/run-kql.js';
import { summarize } from '../../shared/read/summary/summarize.js';
import { hour, summaryRequest } from '../split/support.js';
import { openLake, requests } from '../store/lake/support.js';
import { tempFolder } from '../support/embedded.js';
import { generateParts } from '../support/generated-parts.js';
import { filesHolding, readFiles } from '../support/search-files.js';

const columns = {
  itemId: 'n::VARCHAR',
  itemCount: '1::BIGINT',
  name: "'name' || n % 3",
  duration: '(hash(n) % 1000000) / 8',
  user_Id: "'user-' || n",
};

/** A lake that is read through the cache, with one part for each day from 1 March. */
async function openDays({ days = 10, rowsPerPart = 240, settings = {}, own = {} } = {}) {
  let daysRead = new Set();
  const before = (verb, name) => verb === 'read' && daysRead.add(Number(/date=2026-03-(\d\d)/.exec(name)[1]));
  const opened = openLake({ mode: 'cached', settings, before });
  const wanted = { table: 'requests', firstDay: '2026-03-01', days, partsPerDay: 1, rowsPerPart };
  await generateParts(opened.store, tempFolder(), { ...wanted, columns: { ...columns, ...own } });
  const { engine } = opened.lake;
  const time = { now: Date.parse(hour(240)) };
  const context = { engine, clock: () => time.now, settings: { BACKSIGHT_QUERY_SECONDS: 110 } };
  return {
    ...opened,
    time,
    kql: (text, options) => runKql(context, { text }, { split: 'always', ...options }),
    summary: (parameters, options) => summarize(engine, summaryRequest(parameters), { split: 'always', ...options }),
    /** The days of the month whose files were fetched since the last call. */
    fetched() {
      const found = [...daysRead].sort((a, b) => a - b);
      daysRead = new Set();
      return found;
    },
  };
}

const counts = ({ rows }) => rows.map((row) => Object.values(row).at(-1));

describe('kept partial rows', () => {
  it('leave only the ends of a moving range to be read', async () => {
    const { kql, fetched, time } = await openDays();
    const text = `requests | where timestamp between (ago(7d) .. ago(2d))
      | summarize count() by bin(timestamp, 1d) | sort by timestamp asc`;
    time.now -= 3_600_000;
    expect(counts(await kql(text))).toEqual([10, 240, 240, 240, 240, 231]);
    expect(fetched()).toEqual([3, 4, 5, 6, 7, 8]);
    await kql(text);
    expect(fetched()).toEqual([]);

    time.now += 86_400_000 - 3_600_000;
    expect(counts(await kql(text))).toEqual([20, 240, 240, 240, 240, 221]);
    expect(fetched()).toEqual([4, 8, 9]);
  });

  it('leave only the new day of a summary to be read', async () => {
    const { summary, fetched } = await openDays();
    const daily = { bin: '1d', window: '2d', tz: 'Asia/Tokyo', metrics: 'dcount:name,count' };
    await summary({ ...daily, from: hour(48 - 9), to: hour(144) });
    fetched();

    const moved = await summary({ ...daily, from: hour(72 - 9), to: hour(168) });

    expect(counts(moved)).toEqual([480, 480, 480, 480, 330]);
    // The first window starts within 2 March.
    expect(fetched()).toEqual([2, 7]);
  });

  it('do not hide a late item, whether it is in a segment or in a part', async () => {
    const { lake, kql, fetched } = await openDays();
    await kql('requests | count');
    await lake.append(requests(0, 5, '2026-03-04'));
    expect(counts(await kql('requests | count'))).toEqual([2405]);
    await lake.compact({ force: true });
    fetched();

    expect(counts(await kql('requests | count'))).toEqual([2405]);
    expect(fetched().filter((day) => day !== 4)).toEqual([]);
  });

  it('are not used for a query that asks for the time or for chance in each row', async () => {
    const { kql, time } = await openDays({ days: 3 });
    const [age, luck] = ['min(now() - timestamp) / 1h', 'sum(rand())'].map((sum) => `requests | summarize ${sum}`);
    const [firstAge, firstLuck] = [...counts(await kql(age)), ...counts(await kql(luck))];
    time.now += 3_600_000;

    expect(counts(await kql(age))[0]).toBeCloseTo(firstAge + 1);
    expect(counts(await kql(luck))).not.toEqual([firstLuck]);
  });

  it('are computed anew when the other side of a join has changed', async () => {
    const { lake, kql } = await openDays({ days: 3 });
    const text = 'requests | where name in ((requests | where duration < 0 | distinct name)) | count';
    expect(counts(await kql(text))).toEqual([0]);
    await lake.append(requests(-1, 1, '2026-03-09', () => ({ name: 'name1', timestamp: hour(200) })));

    expect(counts(await kql(text))).toEqual([241]);
  });

  it('go when items are removed', async () => {
    const { lake, kql, workFolder } = await openDays({ days: 3 });
    const holders = () => filesHolding(readFiles(workFolder), 'user-719');
    await kql('requests | summarize dcount(user_Id)');
    expect(await holders()).not.toEqual([]);

    await lake.dropDay('requests', '2026-03-03');

    expect(await holders()).toEqual([]);
    expect(counts(await kql('requests | summarize dcount(user_Id)'))).toEqual([480]);
  });
});

it.each([
  ['take 300', [1, 2]],
  ['where name == "name0" | top 100 by timestamp desc', [9, 10]],
  ['top 240 by timestamp asc', [1]],
])('%s stops at the days that it needs', async (steps, days) => {
  const { kql, fetched } = await openDays();
  const text = `requests | ${steps} | project timestamp, name`;
  const { rows } = await kql(text);

  expect(fetched()).toEqual(days);
  expect(rows).toEqual((await kql(text, { split: 'never' })).rows);
});

it('reports its progress by files, for each pass', async () => {
  const { summary } = await openDays({ days: 3 });
  const reports = [];
  await summary(
    { metrics: 'p95:duration' },
    { onProgress: ({ filesDone, files }) => reports.push(`${filesDone}/${files}`) },
  );

  expect([...new Set(reports)]).toEqual(['1/6', '2/6', '3/6', '4/6', '5/6', '6/6']);
});

describe('with more values than memory holds', () => {
  const crowded = { days: 12, rowsPerPart: 25_000, settings: { BACKSIGHT_QUERY_MEMORY_MB: '48' } };

  it('KQL estimates dcount() and percentiles within 2%, and warns', async () => {
    const { kql } = await openDays(crowded);
    const text = 'requests | summarize dcount(user_Id), dcount(name), percentiles(duration, 50, 99), count()';
    const { rows, warnings } = await kql(text);

    const exact = [300_000, 3, 62_500, 123_750, 300_000];
    const errors = Object.values(rows[0]).map((value, index) => Math.abs(value / exact[index] - 1));
    expect(Math.max(...errors)).toBeLessThan(0.02);
    expect([errors[1], errors[4]]).toEqual([0, 0]);
    expect(warnings).toEqual([expect.stringContaining('estimates')]);
    expect((await kql(text)).warnings).toEqual(warnings);
  });

  it('exact counts take several passes, each for some of the groups', async () => {
    const { kql, summary } = await openDays(crowded);
    const daily = await summary({ bin: '1d', metrics: 'dcount:user_Id', from: hour(0), to: hour(288) });
    const groups = await kql('requests | summarize n = count_distinct(name) by user_Id | summarize sum(n)');

    expect(counts(daily)).toEqual(Array(12).fill(25_000));
    expect(groups).toMatchObject({ rows: [{ sum_n: 300_000 }], warnings: [] });
  });

  it('a query that runs out of memory whole is split', async () => {
    const { kql } = await openDays({
      ...crowded,
      days: 30,
      settings: { ...crowded.settings, BACKSIGHT_QUERY_SPILL_MB: '0' },
    });
    const text = 'requests | summarize dcount(strcat(user_Id, user_Id, user_Id, user_Id))';

    await expect(kql(text, { split: 'never' })).rejects.toMatchObject({ code: 'query_out_of_memory' });
    expect(counts(await kql(text, { split: 'if needed' }))[0] / 750_000).toBeCloseTo(1, 1);
  });
});

it('names the step that cannot be split, and what to do', async () => {
  const url = [...'abcdefgh'].map((salt) => `sha256('${salt}' || n)`).join(' || ');
  const { kql } = await openDays({ days: 5, rowsPerPart: 45_000, settings: { BACKSIGHT_CACHE_MB: '3' }, own: { url } });
  const asked = kql('requests | serialize | where url == prev(url) | count', { split: 'if needed' });

  await expect(asked).rejects.toMatchObject({
    code: 'query_too_large',
    message: expect.stringMatching(/cannot be split at a step that numbers rows.*prev\(\).*48 MB.*summarize first/),
  });
});
