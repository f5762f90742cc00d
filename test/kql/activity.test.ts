/** The plugins for user analytics, against a plain JavaScript reading of each over generated events. */
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { explainKql } from '../../shared/kql/run-kql.js';
import { makeItem } from '../support/embedded.js';
import { useKql } from './support.js';

const HOUR = 3_600_000;
const timeAt = (hour) => new Date(Date.parse('2026-02-24T00:00:00Z') + hour * HOUR).toISOString().replace('Z', '000Z');

const events = fc.sample(
  fc.record({
    user: fc.constantFrom('', ...'abcdefgh'),
    state: fc.constantFrom('view', 'view', 'cart', 'pay'),
    site: fc.constantFrom('north', 'north', 'north', 'south'),
    // Nothing happens from hour 100 to hour 130.
    hour: fc.noBias(fc.integer({ min: 0, max: 160 })).map((hour) => (hour < 100 ? hour : hour + 30)),
  }),
  { seed: 25, numRuns: 120 },
);

const kql = useKql(
  events.map(({ user, state, site, hour }) =>
    makeItem('customEvents', {
      timestamp: timeAt(hour),
      name: state,
      cloud_RoleName: site,
      ...(user && { user_Id: user }),
    }),
  ),
);

const [START, END, BIN] = [30, 175, 18];
const range = `datetime(${timeAt(START)}), datetime(${timeAt(END)})`;
const query = (plugin, args) => `customEvents | evaluate ${plugin}(user_Id, timestamp, ${range}, ${args})`;

const bins = Array.from({ length: Math.floor((END - START) / BIN) + 1 }, (_, index) => START + index * BIN);
const between = (rows, from, to) => rows.filter(({ hour }) => hour >= from && hour < to && hour <= END);
const inBin = (rows, bin) => (bin < START ? [] : between(rows, bin, bin + BIN));
const usersOf = (rows) => [...new Set(rows.map(({ user }) => user))].sort();
const among = (users, others) => users.filter((user) => others.includes(user));
const share = (part, all) => (all > 0 ? part / all : null);

/** The rows that `compute` gives for each start of a bin and each site. */
const bySite = (compute, starts = bins) =>
  starts.flatMap((bin) =>
    ['north', 'south'].flatMap(
      (site) =>
        compute(
          events.filter((event) => event.site === site),
          bin,
          site,
        ) || [],
    ),
  );

describe('with a dimension', () => {
  const activityCounts = bySite((rows, bin, site) => {
    const [own, before] = [inBin(rows, bin), usersOf(between(rows, START, bin))];
    const added = usersOf(own).length - among(usersOf(own), before).length;
    return own.length > 0 && [[timeAt(bin), site, own.length, usersOf(own).length, added, before.length + added]];
  });
  const activity = bySite((rows, bin, site) => {
    const [own, before] = [bin, bin - BIN].map((each) => usersOf(inBin(rows, each)));
    const kept = among(own, before).length;
    const rates = [share(kept, before.length), share(before.length - kept, before.length)];
    return own.length > 0 && [[timeAt(bin), own.length, own.length - kept, ...rates, site]];
  });
  const cohorts = (known) =>
    bins.flatMap((from) =>
      bySite((all, to, site) => {
        const rows = all.filter(({ user }) => !known.includes(user));
        const unseen = (bin, until) =>
          usersOf(inBin(rows, bin)).filter((user) => !usersOf(between(rows, START, until)).includes(user));
        const cohort = unseen(from, from);
        const [size, kept] = [cohort.length, among(cohort, usersOf(inBin(rows, to))).length];
        const added = to === from ? size : unseen(to, from + BIN).length;
        const row = [timeAt(from), timeAt(to), added, kept, size - kept, kept / size, (size - kept) / size, site];
        return size > 0 && to >= from && [row];
      }),
    );
  const fans = bySite((rows, bin, site) => {
    const periodOf = ({ hour }) => Math.floor((hour - START) / 4);
    const isActive = (event) => {
      const periods = rows.filter(({ user }) => user === event.user).map(periodOf);
      return new Set(periods.filter((each) => each <= periodOf(event) && each > periodOf(event) - 6)).size >= 2;
    };
    const count = usersOf(inBin(rows, bin).filter(isActive)).length;
    return count > 0 && [[timeAt(bin), site, count]];
  });
  const sliding = bySite((rows, bin, site) => {
    const own = between(rows, bin - BIN, bin + BIN);
    return own.length > 0 && [[timeAt(bin), site, own.length, usersOf(own).length]];
  });
  const sessions = bySite(
    (rows, day, site) => {
      const begins = ({ user, hour }) => !between(rows, hour - 9, hour).some((other) => other.user === user);
      const firsts = between(rows, Math.max(day, START), day + 24).filter(begins);
      const count = new Set(firsts.map(({ user, hour }) => `${user} ${hour}`)).size;
      return count > 0 && [[timeAt(day), site, count]];
    },
    [24, 48, 72, 96, 120, 144, 168],
  );
  const secondCohort = cohorts(['a', 'b']).filter(([from]) => from === timeAt(bins[1]));

  test.each([
    ['activity_counts_metrics', '18h, cloud_RoleName', activityCounts],
    ['activity_metrics', '18h, cloud_RoleName', activity],
    ['new_activity_metrics', '18h, cloud_RoleName', cohorts([])],
    [
      'new_activity_metrics',
      `18h, datetime(${timeAt(bins[1])}), cloud_RoleName, (datatable(user_Id: string) ["a", "b"])`,
      secondCohort,
    ],
    ['active_users_count', '1d, 4h, 2, 18h, cloud_RoleName', fans],
    ['sliding_window_counts', '40h, 18h, cloud_RoleName', sliding],
    ['session_count', '1d, 9h, cloud_RoleName', sessions],
  ])('%s(%s)', async (plugin, args, expected) => {
    expect(expected.length).toBeGreaterThan(5);
    expect(await kql.rows(query(plugin, args))).toEqual(expected);
  });
});

test('funnel_sequence_completion counts the ids that reach each step in time', async () => {
  const sequence = ['view', 'cart', 'view'];
  const reaches = (rows, steps, deadline) =>
    steps.length === 0 ||
    rows.some(({ state, hour }) => {
      // The sequence has one state twice, and its second time must come later than the step before.
      const later = rows.filter((other) => other.hour >= hour + (steps.length === 2 && steps[1] === 'view' ? 1 : 0));
      return state === steps[0] && hour <= deadline(hour) && reaches(later, steps.slice(1), () => deadline(hour));
    });
  const expected = [START, START + 100].flatMap((bin) =>
    Object.entries({ '05:00:00': 5, '1.00:00:00': 24 }).flatMap(([period, hours]) =>
      sequence.map((state, place) => {
        const rows = between(events, bin, bin + 100);
        const completes = (user) =>
          reaches(
            rows.filter((row) => row.user === user),
            sequence.slice(0, place + 1),
            (first) => first + hours,
          );
        return [timeAt(bin), state, period, usersOf(rows).filter(completes).length];
      }),
    ),
  );

  const args = `100h, name, dynamic(${JSON.stringify(sequence)}), dynamic([5h, 1d])`;

  expect(new Set(expected.map((row) => row[3])).size).toBeGreaterThan(4);
  expect(await kql.rows(query('funnel_sequence_completion', args))).toEqual(expected);
});

describe('funnel_sequence', () => {
  const walks = {
    1: 'home cart cart pay exit',
    2: 'home cart pay',
    3: 'cart help pay',
    4: 'home - - cart pay exit',
    5: 'cart - - pay',
  };
  const cells = Object.entries(walks).flatMap(([id, walk]) =>
    walk.split(' ').flatMap((state, t) => (state === '-' ? [] : [id, t, `"${state}"`])),
  );
  const text = `datatable(id: long, t: long, state: string) [${cells}]
    | evaluate funnel_sequence(id, t, 0, 9, 2, 10, state, dynamic(["cart", "pay"]))`;
  const both = [
    [0, '', 'exit', 1, [4]],
    [0, 'home', '', 1, [2]],
    [0, 'home', 'exit', 1, [1]],
  ];

  test('takes a repeated state as one step, and ends a walk at a long pause', async () => {
    expect(await kql.rows(text)).toEqual(both);
  });

  test('gives three tables', async () => {
    const { tables } = await (await kql.fetch('/v1/apps/all/query', { query: text })).json();

    expect(tables.map(({ columns }) => columns.map(({ name }) => name).join(' '))).toEqual([
      't prev next dcount samples',
      't prev dcount samples',
      't next dcount samples',
    ]);
    expect(tables[2].rows).toEqual([
      [0, '', 1, '[2]'],
      [0, 'exit', 2, '[1,4]'],
    ]);
  });
});

test.each([
  ['activity_metrics(user_Id, timestamp, "month")', ['02-01', '03-01']],
  [`activity_counts_metrics(user_Id, timestamp, ${range}, "year")`, ['01-01']],
  [`new_activity_metrics(user_Id, timestamp, ${range}, "year")`, ['01-01']],
  [`sliding_window_counts(user_Id, timestamp, ${range}, 14d, "week")`, ['02-22', '03-01']],
  [`active_users_count(user_Id, timestamp, ${range}, 2d, 1d, 1, "week")`, ['02-22', '03-01']],
])('%s has periods of the calendar', async (call, days) => {
  const rows = await kql.rows(`customEvents | evaluate ${call}`);

  expect(rows.map(([time]) => time)).toEqual(days.map((day) => `2026-${day}T00:00:00.000000Z`));
});

test('only the days from one window before the start are fetched', async () => {
  const { needs } = await explainKql(kql.app, { text: query('sliding_window_counts', '2d, 1d') });

  expect(needs).toMatchObject([{ range: { from: timeAt(START - 24), to: timeAt(END).replace('0Z', '1Z') } }]);
  expect(needs[0].columns.toSorted()).toEqual(['timestamp', 'user_Id']);
});

test.each([
  [query('activity_metrics', '"decade"'), '"week", "month" or "year"'],
  [query('activity_counts_metrics', '0d'), 'greater than zero'],
  [query('sliding_window_counts', '7, 1d'), 'must be a timespan'],
  [query('funnel_sequence', '1h, 1d, name, dynamic([])'), 'must be an array'],
  [query('new_activity_metrics', '1d, (datatable(a: long, b: long) [])'), 'needs a column "user_Id"'],
  ['customEvents | evaluate activity_metrics(user_Id, timestamp, 1, 2, 1d)', 'must be a datetime'],
  ['customEvents | evaluate activity_metrics(user_Id, name, 1d)', 'a time or a number'],
])('%s is refused', async (text, words) => {
  await expect(kql.run(text)).rejects.toMatchObject({ code: 'invalid_kql', message: expect.stringContaining(words) });
});

test.each([
  query('activity_counts_metrics', '1d'),
  query('activity_engagement', '1d, 2d'),
  query('activity_metrics', '1d'),
  query('new_activity_metrics', '1d, (customEvents | where timestamp < ago(7d))'),
  query('active_users_count', '2d, 1d, 2, 1d'),
  query('sliding_window_counts', '2d, 1d'),
  query('session_count', '1d, 1h'),
  query('funnel_sequence', '1h, 1d, name, dynamic(["cart"])'),
  query('funnel_sequence_completion', '1d, name, dynamic(["cart", "pay"]), dynamic([1h])'),
  'customEvents | top-nested 1 of name with others="rest" by count(), top-nested 2 of user_Id by count()',
])('%s reads items only to aggregate them', async (text) => {
  const { stages } = await kql.app.engine.planSplit(await explainKql(kql.app, { text }));

  const kinds = stages.filter(({ reads }) => reads.length > 0).map(({ kind }) => kind);
  expect(new Set(kinds)).toEqual(new Set(['aggregate']));
  expect(await kql.rows(text)).not.toEqual([]);
});
