import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { hubSender } from '../../../shared/adapters/azure/hub-senders.js';
import { readHubSettings } from '../../../shared/adapters/azure/hub-settings.js';
import { inboxFormat } from '../../../shared/ingest/formats/hub/inbox-format.js';
import { parseInboxLine, toInboxLine } from '../../../shared/ingest/hub/inbox-line.js';
import { entriesOfMessage } from '../../../shared/ingest/hub/message.js';
import { idWithinPartition } from '../../../shared/ingest/hub/message-id.js';
import { messagesOfBatch } from '../../../shared/ingest/hub/trigger-batch.js';
import { message } from './support.js';

const span = { start: 10, end: 20 };
const idOfMessage = ({ sequenceNumber, enqueuedTime, body }) => idWithinPartition(sequenceNumber, enqueuedTime, body);
const entriesOf = (body) => entriesOfMessage(message(body), span);

describe('a message', () => {
  it.each([
    ['text', 'hello world', { body: 'hello world' }],
    [
      'JSON',
      '{"type": "reading", "at": {"room": 4}}',
      { name: 'reading', body: '{"type": "reading", "at": {"room": 4}}', extra: { type: 'reading', 'at.room': 4 } },
    ],
    ['records that are no objects', '{"records":[1,2]}', { body: '{"records":[1,2]}', extra: { records: [1, 2] } }],
    ['binary', Buffer.from([0xff, 0, 1]), { body: '/wAB', extra: { bodyEncoding: 'base64' } }],
    ['nothing', '', {}],
  ])('of %s is one other event', (_, body, fields) => {
    const item = {
      timestamp: '2026-03-10T11:00:00.250000Z',
      itemId: idOfMessage(message(body)),
      itemType: 'otherEvent',
      itemCount: 1,
      partition: '0',
      sequenceNumber: 7,
      ...fields,
    };
    expect(entriesOf(body)).toEqual([{ kind: 'item', ...span, item }]);
  });

  it.each([
    ['{"records":[{"a":1},{"b":2}]}', ['record', 'record']],
    ['\uFEFF { "records": [ {"a":1} ] }', ['record']],
    ['{"version":1,"records":[{"a":1},{"b":2}]}', ['record', 'record']],
    ['{"records":[{"time":1},{"time":"x" oops},{"time":3}]}', ['record', 'reject', 'record']],
    ['{"records":[{"time":1},{"time":"cut o', ['record', 'reject']],
    ['{"records":[]}', []],
  ])('%s gives %j', (body, kinds) => {
    expect(entriesOf(body)).toMatchObject(kinds.map((kind) => ({ kind, ...span })));
  });

  it('keeps a large JSON body without its fields, and rejects only what no document could hold', () => {
    const [large] = entriesOf({ text: 'x'.repeat(1_000_000) });
    expect([large.item.body.length, large.item.extra]).toEqual([1_000_011, undefined]);
    expect(entriesOf('x'.repeat(2_000_000))).toMatchObject([
      { kind: 'reject', reason: expect.stringMatching(/too large/) },
    ]);
  });
});

describe('the inbox format', () => {
  const read = async (bytes, from, blockBytes) => {
    async function* blocks(start) {
      for (let at = start; at < bytes.length; at += blockBytes) yield bytes.subarray(at, at + blockBytes);
    }
    const entries = [];
    for await (const some of inboxFormat.read({ head: bytes, isComplete: true, blocks }, from, {}))
      entries.push(...some);
    return entries;
  };

  it('keeps every byte of a body, however the file is cut and wherever reading resumes', async () => {
    const body = fc.oneof(fc.uint8Array(), fc.string({ unit: 'binary' })).map((each) => Buffer.from(each));
    const property = fc.asyncProperty(
      fc.array(body, { minLength: 2 }),
      fc.integer({ min: 1, max: 300 }),
      async (bodies, size) => {
        const messages = bodies.map((each, sequenceNumber) => message(each, { sequenceNumber }));
        const bytes = Buffer.from(messages.map(toInboxLine).join(''));
        expect(messages.map(toInboxLine).map(parseInboxLine)).toEqual(messages);
        expect(inboxFormat.matches(bytes)).toBe(true);
        const entries = await read(bytes, 0, size);
        expect(entries.map(({ item }) => item.itemId)).toEqual(messages.map(idOfMessage));
        expect(await read(bytes, entries[0].end, size)).toEqual(entries.slice(1));
      },
    );
    await fc.assert(property, { seed: 7, numRuns: 40 });
  });

  it('rejects a line that is no message, and waits for an unfinished one', async () => {
    const line = toInboxLine(message('a'));
    const entries = await read(Buffer.from(`${line}oops\n\n${line}${line.slice(0, 30)}`), 0, 50);
    expect(entries.map(({ kind }) => kind)).toEqual(['item', 'reject', 'item', 'tail']);
  });
});

describe('a batch from the host', () => {
  const metadata = { partitionContext: { partitionId: '3' }, enqueuedTimeUtcArray: ['2026-03-10T11:00:00.25'] };

  it('has times without a zone, and may have numbers in halves', () => {
    const sequenceNumberArray = [{ low: -1, high: 1, unsigned: false }];
    expect(messagesOfBatch([Buffer.from('a')], { ...metadata, sequenceNumberArray })).toEqual([
      message('a', { partition: '3', sequenceNumber: 2 ** 33 - 1 }),
    ]);
  });

  it('is refused without sequence numbers', () => {
    expect(() => messagesOfBatch([Buffer.from('a')], metadata)).toThrow(/sequence number/);
  });
});

describe('hub settings', () => {
  const BACKSIGHT_HUB = 'Endpoint=sb://space.invalid/;SharedAccessKeyName=k;SharedAccessKey=s';

  it('are absent, or name a hub', () => {
    expect(readHubSettings({})).toBeUndefined();
    expect(readHubSettings({ BACKSIGHT_HUB: `${BACKSIGHT_HUB};EntityPath=logs` })).toMatchObject({
      name: 'logs',
      consumerGroup: '$Default',
    });
  });

  it.each([
    [{ BACKSIGHT_HUB }, /BACKSIGHT_HUB_NAME: is missing/],
    [{ BACKSIGHT_HUB_NAME: 'logs' }, /BACKSIGHT_HUB: is missing/],
    [{ BACKSIGHT_HUB: 'secret', BACKSIGHT_HUB_NAME: 'logs' }, /^(?!.*secret).*BACKSIGHT_HUB: must be/],
  ])('are refused when half given: %j', (environment, fault) => {
    expect(() => readHubSettings(environment)).toThrow(fault);
  });
});

it('a sender fills as many of the hub’s batches as it needs', async () => {
  const sent = [];
  const producer = {
    async createBatch() {
      const events = [];
      return {
        events,
        tryAdd: ({ body }) => body.length < 5 && events.length < 2 && events.push(String(body)) > 0,
        get count() {
          return events.length;
        },
      };
    },
    sendBatch: async ({ events }) => sent.push(events),
  };
  await hubSender(producer).send(['a', 'b', 'c'].map((text) => Buffer.from(text)));
  expect(sent).toEqual([['a', 'b'], ['c']]);
  await expect(hubSender(producer).send([Buffer.from('too large')])).rejects.toThrow(/larger than the hub takes/);
});
