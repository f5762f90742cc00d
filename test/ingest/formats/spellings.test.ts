import { describe, expect, it } from 'vitest';
import { itemsOf, readAll, writers } from './support.js';

const time = '2026-03-01T08:00:00Z';
const workspaceRequest = {
  TimeGenerated: time,
  Type: 'AppRequests',
  _ItemId: 'a',
  DurationMs: 12.5,
  ResultCode: '500',
  ItemCount: 4,
  OperationId: 'op',
  Properties: '{"tenant":"north"}',
};
const portalRequest = {
  timestamp: time,
  itemType: 'request',
  itemId: 'a',
  duration: 12.5,
  itemCount: 4,
  operation_Id: 'op',
  customDimensions: '{"tenant":"north"}',
};
const workspaceMetric = { TimeGenerated: time, Type: 'AppMetrics', _ItemId: 'a', Name: 'depth', Sum: 9, ItemCount: 3 };

const cases = {
  camel: (key) => key[0].toLowerCase() + key.slice(1),
  Pascal: (key) => key[0].toUpperCase() + key.slice(1),
  lower: (key) => key.toLowerCase(),
  upper: (key) => key.toUpperCase(),
  snake: (key) => key.replace(/(?<=[a-z])[A-Z]/g, '_$&').toLowerCase(),
};
const withKeys = (row, spell) => Object.fromEntries(Object.entries(row).map(([key, value]) => [spell(key), value]));

describe.each(Object.entries(writers))('in %s', (_, write) => {
  it.each(Object.entries(cases))('keys in %s case give the same item', async (_, spell) => {
    for (const row of [workspaceRequest, portalRequest, workspaceMetric]) {
      expect(await itemsOf(write([withKeys(row, spell)]))).toEqual(await itemsOf(write([row])));
    }
  });

  it("a union's type suffixes are taken off", async () => {
    const { DurationMs, Properties, ...rest } = workspaceRequest;
    const row = { ...rest, DurationMs_long: null, DurationMs_real: DurationMs, 'PROPERTIES Dynamic': Properties };
    expect(await itemsOf(write([row]))).toEqual(await itemsOf(write([workspaceRequest])));
  });

  it("a spreadsheet's words for true and false are read", async () => {
    const words = 'WAHR FALSCH VRAI FAUX VERDADERO FALSO WAAR ONWAAR PRAWDA FAŁSZ ИСТИНА ЛОЖЬ DOĞRU YANLIŞ'.split(' ');
    const items = await itemsOf(write(words.map((success) => ({ ...portalRequest, success }))));
    expect(items.map(({ success }) => success)).toEqual(words.map((_, index) => index % 2 === 0));
  });
});

it("leaves the keys of another program's record as they are", async () => {
  const log = { time, category: 'AuditEvent', durationMs: 3, properties: { user: 'a' } };
  const [other, own] = await itemsOf(writers.lines([log, { timestamp: time, user_id: 'u', level: 'info' }]));
  expect(other.extra).toMatchObject({ durationMs: 3, 'properties.user': 'a' });
  expect(own).toMatchObject({ itemType: 'otherEvent', extra: { user_id: 'u' } });
});

it.each([
  `timestamp | itemType | name | url\n-- | -- | -- | --\n${time} | request | GET a   | \n`,
  `| timestamp | itemType | name | url |\n|:--|--:|---|---|\n| ${time} | request  | GET a   |     |\n`,
])('takes the padding off a Markdown table', async (table) => {
  expect(await itemsOf(table)).toMatchObject([{ name: 'GET a', url: undefined, extra: undefined }]);
});

it.each([
  ['offline storage', 'https://example.com/v2/track\r\nContent-Type:application/x-json-stream\r\n\r\nH4sIAAAA'],
  ['offline storage', '\0\0\0\x01\0\x64InstrumentationKey=1;\0\0\x01\x1f'],
  ['offline storage', JSON.stringify({ name: 'a', time, data: { base_type: 'RequestData', base_data: {} } })],
  ['in one cell', `timestamp,name,itemType\n"${time},a,request"\n`],
  ['in one cell', `"""timestamp [UTC]"",name,itemType"\n"${time},a,request"\n`],
  ['7-Zip', Buffer.from('377abcaf271c', 'hex')],
])('refuses a rare file with the words "%s"', async (cause, content) => {
  await expect(readAll(content)).rejects.toThrow(cause);
});
