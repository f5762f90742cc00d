import { expect, test, vi } from 'vitest';
import { Turn, Turns } from '../../shared/engine/process/turns.js';
import { cleanUp } from '../support/cleanup.js';

/** `take` asks for an attempt of the named query. `started` gives those that have started since it was last called. */
function openTurns() {
  vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout', 'performance'] });
  cleanUp(() => vi.useRealTimers());
  const turns = new Turns();
  const byName = {};
  const log = [];
  const take = (name, signal = new AbortController().signal) => {
    vi.advanceTimersByTime(1);
    byName[name] ??= new Turn(signal);
    return turns.take(byName[name]).then(() => log.push(name));
  };
  const started = async (afterMs = 0) => {
    await vi.advanceTimersByTimeAsync(afterMs);
    return log.splice(0);
  };
  return { take, started, byName, end: (name) => turns.end(byName[name]) };
}

test('retries run one at a time, the newest first, and before new queries', async () => {
  const { take, end, started, byName } = openTurns();
  for (const name of ['old', 'new']) take(name);
  expect([await started(), byName.old.hadCompany]).toEqual([['old', 'new'], true]);
  for (const name of ['old', 'new', 'later']) take(name);
  expect(await started()).toEqual(['new']);
  end('new');
  expect(await started()).toEqual(['old']);
  end('old');
  expect([await started(), byName.old.hadCompany, byName.new.hadCompany]).toEqual([['later'], false, false]);
});

test('a long retry keeps new queries out for a while only, and then counts as having company', async () => {
  const { take, started, byName } = openTurns();
  await take('job');
  await take('job');
  take('later');
  expect(await started(19_000)).toEqual(['job', 'job']);
  expect([await started(2000), byName.job.hadCompany]).toEqual([['later'], true]);
});

test('a retry that is cancelled while it waits lets new queries in', async () => {
  const { take, end, started } = openTurns();
  const stop = new AbortController();
  await Promise.all([take('job'), take('hit', stop.signal)]);
  const retry = take('hit');
  take('later');
  expect(await started()).toEqual(['job', 'hit']);
  stop.abort(new Error('gone'));
  await expect(retry).rejects.toThrow('gone');
  end('hit');
  expect(await started()).toEqual(['later']);
});
