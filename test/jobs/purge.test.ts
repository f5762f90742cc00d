import { join } from 'node:path';
import fc from 'fast-check';
import { expect, it, vi } from 'vitest';
import { Itemizer } from '../../shared/ingest/files/itemizer.js';
import { storeBatch } from '../../shared/ingest/hub/inbox.js';
import { entriesOfMessage } from '../../shared/ingest/hub/message.js';
import { withoutPurged } from '../../shared/ingest/hub/purged-messages.js';
import { coversText } from '../../shared/ingest/write/purged-text.js';
import { storeItems } from '../../shared/ingest/write/store-items.js';
import { Tombstones, userHash } from '../../shared/model/tombstones.js';
import { message } from '../ingest/hub/support.js';
import { ingestRecords, makeItem } from '../support/embedded.js';
import { useCosmos } from '../support/emulators.js';
import { filesUnder, openJobApp, requestRecord } from './support.js';

const emulator = useCosmos();

const USER = 'alice@example.com';
const inFile = [
  requestRecord('2026-03-01T08:00:00Z', 'alice 1', { UserId: USER }),
  requestRecord('2026-03-01T09:00:00Z', 'bob 1', { UserId: 'bob' }),
  requestRecord('2026-03-02T08:00:00Z', 'alice 2', { UserId: 'anonymous', UserAuthenticatedId: USER }),
  requestRecord('2026-03-03T08:00:00Z', 'nobody'),
  `{"time":"2026-03-01T08:30:00Z","UserId":"${USER}" broken}`,
  '{"time":"2026-03-03T08:30:00Z","UserId":"bob" broken}',
];
const records = [
  requestRecord('2026-03-02T10:00:00Z', 'alice 3', { UserId: USER }),
  requestRecord('2026-03-03T10:00:00Z', 'bob 2', { UserId: 'bob' }),
];
const everyone = ['alice 1', 'alice 2', 'alice 3', 'bob 1', 'bob 2', 'nobody'];

async function filledStore() {
  const cosmos = await emulator.newAccount();
  const test = await openJobApp({ cosmos });
  const deliver = async () => {
    await ingestRecords(test.app, inFile);
    await storeBatch(test.app, [message({ records })]);
    await test.drain();
  };
  await deliver();
  await test.app.lake.compact({ force: true });
  await test.run('/jobs', { q: `select user_Id from requests where user_Id <> '${USER}x'` });
  const expectExactly = async (names) => {
    expect(await test.names('engine=lake')).toEqual(names);
    expect((await cosmos.documents()).map(({ name }) => name).sort()).toEqual(names);
  };
  const plainText = () =>
    JSON.stringify([test.logs, ...['ledger', 'inbox', 'jobs'].map((name) => filesUnder(join(test.dataFolder, name)))]);
  return { ...test, cosmos, deliver, expectExactly, plainText };
}

it('only counts unless told otherwise, and then removes a user from every copy for good', async () => {
  const { report, get, deliver, expectExactly, plainText } = await filledStore();
  const counts = { lakeItems: 3, documents: 3, inboxRecords: 1, rejects: 1, queryJobs: 1 };
  expect(await report('/manage/purge', { userId: USER })).toMatchObject({ dryRun: true, ...counts });
  await expectExactly(everyone);
  // The reject, the inbox, the job's statement, and two rows of its result.
  expect(plainText().split(USER).length - 1).toBe(5);
  expect(await get('/manage/tombstones')).toEqual({ tombstones: [] });

  expect(await report('/manage/purge', { userId: USER, dryRun: false })).toMatchObject({ dryRun: false, ...counts });
  for (const replay of [() => {}, deliver]) {
    await replay();
    await expectExactly(['bob 1', 'bob 2', 'nobody']);
    expect(plainText()).not.toContain(USER);
    expect(plainText()).toContain('bob 2');
  }
  const reasons = (await get('/status/rejects')).rows.map(({ reason, text }) => [reason, text.includes('bob')]);
  expect(reasons).toContainEqual(['The record was purged.', false]);
  expect(reasons).toContainEqual([expect.stringMatching(/not valid JSON/), true]);
});

it('removes a time range, from included and to excluded, until its tombstone is lifted', async () => {
  const { run, call, get, deliver, expectExactly } = await filledStore();
  const job = await run('/manage/purge', { from: '2026-03-01T09:00Z', to: '2026-03-03T10:00Z', dryRun: false });
  expect(job.report).toMatchObject({ lakeItems: 4, documents: 4, inboxRecords: 1, rejects: 1 });
  await deliver();
  await expectExactly(['alice 1', 'bob 2']);

  expect((await get('/manage/tombstones')).tombstones).toMatchObject([{ id: job.id, users: null }]);
  expect((await call('DELETE', `/manage/tombstones/${job.id}`)).status).toBe(204);
  await deliver();
  await expectExactly(everyone);
});

it('narrows a user to a time, and finds documents that the lake lacks', async () => {
  const { app, report, expectExactly } = await filledStore();
  await app.documents.write([
    makeItem('requests', { name: 'orphan', user_Id: USER, timestamp: '2026-02-01T00:00:00.000000Z' }),
  ]);
  await report('/manage/purge', { userId: [USER, 'carol'], to: '2026-03-02T09:00Z', dryRun: false });
  await expectExactly(['alice 3', 'bob 1', 'bob 2', 'nobody']);
});

it('reaches items that are dated ahead, but does not swallow what happens later', async () => {
  const { app, report, names } = await openJobApp();
  const at = (timestamp, name, user_Id = USER) =>
    makeItem('requests', { timestamp: `${timestamp}:00:00.000000Z`, name, user_Id });
  await storeItems(app, [at('2026-03-11T00', 'ahead')]);
  await report('/manage/purge', { userId: USER, dryRun: false });
  await report('/manage/purge', { from: '2026-03-10', to: '2099-01-01', dryRun: false });
  await storeItems(app, [at('2026-03-11T01', 'returns'), at('2026-03-10T13', 'other', 'bob')]);
  expect(await names()).toEqual(['other', 'returns']);
});

it.each([
  [{}],
  [{ dryRun: false }],
  [{ to: '2026-03-02' }],
  [{ userId: '' }],
  [{ userId: [] }],
  [{ user: 'a' }],
  [{ userId: 'a', dryRun: 'no' }],
])('refuses %j', async (body) => {
  const { call } = await openJobApp();
  expect((await call('POST', '/manage/purge', body)).status).toBe(400);
});

it.each(['finishes', 'crashes and is repeated'])(
  'undoes a write that was under way throughout the purge and then %s',
  async (end) => {
    const cosmos = await emulator.newAccount();
    const admin = await openJobApp({ cosmos });
    const { app: writer } = await openJobApp({ cosmos, dataFolder: admin.dataFolder, time: admin.time });
    const items = [makeItem('requests', { name: 'alice', user_Id: USER }), makeItem('requests', { name: 'bob' })];
    const { write } = writer.documents;
    vi.spyOn(writer.documents, 'write').mockImplementationOnce(async (sent) => {
      await admin.report('/manage/purge', { userId: USER, dryRun: false });
      await write(sent);
      if (end === 'finishes') return [];
      await writer.lake.append(sent);
      throw new Error('killed');
    });
    await storeItems(writer, items).catch(() => storeItems(writer, items));
    expect([await admin.names('engine=cosmos'), await admin.names('engine=lake')]).toEqual([['bob'], ['bob']]);
  },
);

it('looks for items only once a process that has just read the tombstones would read them again', async () => {
  const admin = await openJobApp();
  const { app: writer } = await openJobApp({ dataFolder: admin.dataFolder, time: admin.time });
  const store = () => storeItems(writer, [makeItem('requests', { user_Id: USER })]);
  await store();
  await admin.start('/manage/purge', { userId: USER, dryRun: false });
  await admin.slice();
  await store();
  await admin.drain();
  expect(await admin.names()).toEqual([]);
});

it('costs ingestion one ledger read for many files', async () => {
  const { app } = await openJobApp();
  const get = vi.spyOn(app.ledger, 'get');
  for (let file = 0; file < 5; file++) await storeItems(app, [makeItem('requests')]);
  expect(get).toHaveBeenCalledTimes(1);
});

const tombstonesOf = (user) =>
  new Tombstones([{ id: 'm', createdAt: 0, to: '2027', users: [userHash('salt', user)] }], 'salt');

it('leaves the ids of the other records of a message as they were', () => {
  const tombstones = tombstonesOf('gone');
  const itemsOf = (messages) => {
    const itemizer = new Itemizer({ latestTimestamp: '2027' }, 'run');
    return messages
      .flatMap((each) => entriesOfMessage(each, { start: 0, end: 1 }))
      .map((entry) => itemizer.read(entry).item);
  };
  const record = fc
    .tuple(fc.constantFrom('08', '09'), fc.constantFrom('a', 'b'), fc.constantFrom('gone', 'stays'))
    .map(([hour, name, UserId]) => requestRecord(`2026-03-01T${hour}:00:00Z`, name, { UserId }));
  const property = fc.property(
    fc.array(record, { minLength: 1 }),
    fc.constantFrom({}, { version: 1 }),
    (list, head) => {
      const whole = message({ ...head, records: list });
      const expected = itemsOf([whole]).filter((item) => item.user_Id === 'stays');
      expect(itemsOf(withoutPurged(tombstones, whole).kept)).toEqual(expected);
    },
  );
  fc.assert(property, { seed: 7, numRuns: 300 });
});

it.each([
  ['a, b', '{"UserId":"a, b","cut', true],
  ['DOMAIN\\zoë', '{"UserId":"DOMAIN\\\\zo\\u00eb",', true],
  ['DOMAIN\\zoë', JSON.stringify({ body: JSON.stringify({ UserId: 'DOMAIN\\zoë' }) }).slice(0, -1), true],
  ['u 17', '2026-03-01;u 17;200', true],
  ['4711', '{"UserId": 4711, oops', true],
  ['u17', '{"UserId":"u170"', false],
])('finds the user %s in %s: %s', (user, text, isFound) => {
  expect(coversText(tombstonesOf(user), text)).toBe(isFound);
});
