import { describe, expect, test } from 'vitest';
import { MINUTE } from '../../../shared/base/units.js';
import { modes, namesIn, numbers, openLake, pauseAt, requests, settledNumbers, statsOf, upTo } from './support.js';

const day = '2026-03-01';
const below = (limit) => ({ text: 'duration < $limit', params: { limit } });
const from = (first, end) => upTo(end).slice(first);

describe.each(modes)('removal from a lake read %s', (mode) => {
  test('takes matching items from parts and segments, and other processes see it', async () => {
    const { lake, root, store } = openLake({ mode });
    const { lake: reader } = openLake({ mode, root });
    const users = (n) => (n < 3 || n === 7 ? { user_Id: "o'x" } : {});
    await lake.append(requests(0, 3, day, users));
    await lake.compact({ force: true });
    await lake.append(requests(2, 8, day, users));
    expect(await numbers(reader)).toEqual(upTo(10));

    const condition = { text: 'user_Id = $user', params: { user: "o'x" } };
    expect(await lake.removeItems('requests', day, condition)).toBe(4);
    expect(await lake.removeItems('requests', day, condition)).toBe(0);
    const left = [3, 4, 5, 6, 8, 9];
    expect(await numbers(lake)).toEqual(left);
    expect(await settledNumbers(store)).toEqual(left);
    expect(await statsOf(lake)).toMatchObject({ rows: 6, firstTimestamp: requests(3, 1)[0].timestamp });
    await expect.poll(() => numbers(reader)).toEqual(left);

    await lake.append(requests(9, 2));
    await lake.compact({ force: true });
    expect(await settledNumbers(store)).toEqual([...left, 10]);
  });

  test('is not undone by a compaction that had already read the items', async () => {
    const pause = pauseAt('create');
    const { lake, root, store } = openLake({ mode });
    await lake.append(requests(0, 6));
    const paused = openLake({ mode, root, before: pause.before }).lake.compact({ force: true });
    await pause.reached;
    expect(await lake.removeItems('requests', day, below(6))).toBe(6);
    pause.resume();
    await paused;
    expect(await settledNumbers(store)).toEqual([]);
    expect(await numbers(lake)).toEqual([]);
    expect(await statsOf(lake)).toMatchObject({ rows: 0, lastTimestamp: null });
  });

  test('waits for another on the same day, until that one has been silent too long', async () => {
    const pause = pauseAt('list');
    let ahead = 0;
    const { lake, root } = openLake({ mode, clock: () => Date.now() + ahead });
    await lake.append(requests(0, 6));
    const silent = openLake({ mode, root, before: pause.before }).lake.removeItems('requests', day, below(4));
    await pause.reached;
    await expect(lake.removeItems('requests', day, below(2))).rejects.toMatchObject({ code: 'day_busy', status: 503 });
    ahead = 6 * MINUTE;
    expect(await lake.removeItems('requests', day, below(2))).toBe(2);
    pause.resume();
    await expect(silent).rejects.toMatchObject({ code: 'day_busy' });
    expect(await numbers(lake)).toEqual(from(2, 6));
  });

  test('of a day that is then filled again is noticed by a compaction that began before', async () => {
    const { lake, root, store } = openLake({ mode });
    await lake.append(requests(0, 2));
    await lake.compact({ force: true });
    await lake.append(requests(2, 2));
    let listings = 0;
    const before = async (verb, name) => {
      if (verb !== 'list' || !name.startsWith('tables/') || ++listings !== 2) return;
      await lake.dropDay('requests', day);
      await lake.append(requests(0, 4));
      await lake.compact({ force: true });
    };
    await openLake({ mode, root, before }).lake.compact({ force: true });
    expect(listings).toBeGreaterThan(2);
    expect(await settledNumbers(store)).toEqual(upTo(4));
  });

  test('drops a whole day, which can then be filled again', async () => {
    const { lake, root, store } = openLake({ mode });
    const { lake: reader } = openLake({ mode, root });
    await lake.append([...requests(0, 3), ...requests(5, 2, '2026-03-02')]);
    await lake.compact({ force: true });
    await lake.append(requests(3, 2));
    expect(await numbers(reader)).toEqual(upTo(7));
    await lake.dropDay('requests', day);
    expect((await namesIn(store)).filter((name) => name.includes(day))).toEqual([]);
    expect((await statsOf(lake)).rows).toBe(2);

    await lake.append(requests(1, 4));
    await lake.compact({ force: true });
    await expect.poll(() => numbers(reader)).toEqual(from(1, 7));
  });
});
