import { describe, expect, it } from 'vitest';
import { itemsOf, readAll, trace, writers } from './support.js';

const timestamp = '2026-03-01T08:00:00Z';
const TimeGenerated = timestamp;

describe.each(Object.entries(writers))('the table of a row in %s', (_, write) => {
  const typeOf = async (row, BACKSIGHT_TABLE) => (await itemsOf(write([row]), { BACKSIGHT_TABLE }))[0].itemType;

  it.each([
    ['request', { timestamp, itemType: 'request', outerMessage: 'a' }],
    ['trace', { TimeGenerated, Type: 'AppTraces' }],
    ['trace', { TimeGenerated, Type: 'apptraces' }],
    ['request', { timestamp, type: 'request', name: 'a', duration: 2 }],
    ['exception', { timestamp, outerMessage: 'a', tenant: 'b' }],
    ['request', { timestamp, id: 'a', name: 'a', url: 'a', source: null, success: true, resultCode: '1', duration: 2 }],
    ['dependency', { TimeGenerated, DependencyType: 'SQL', DurationMs: 3 }],
    ['performanceCounter', { timestamp, name: 'a', instance: 'a', category: 'Process', counter: 'Threads', value: 3 }],
    ['otherEvent', { TimeGenerated, Type: 'Heartbeat', Computer: 'vm' }],
    ['otherEvent', { TimeGenerated, Type: 'FunctionAppLogs', Message: 'a' }],
    ['otherEvent', { time: timestamp, category: 'AuditEvent', message: 'a' }],
  ])('is %s for %j, whatever the flag says', async (itemType, row) => {
    expect([await typeOf(row), await typeOf(row, 'pageViews')]).toEqual([itemType, itemType]);
  });

  it.each([
    { timestamp, message: 'a', severityLevel: 1 },
    { TimeGenerated, Name: 'a', DurationMs: 2, tenant: 'b' },
    // A query's own columns can have the ordinary names that only one table has.
    { timestamp, Message: 'a', Duration: 0, Success: true, customDimensions: '{}' },
    { timestamp, message: 'a', severityLevel: 1, method: 'GET' },
    { timestamp, resultCode: '200', source: 'web' },
    { timestamp, name: 'a', message: 'a', operation_Id: 'a' },
    { timestamp, totalDuration: 9, operation_Name: 'a' },
    { timestamp, Type: 'System.IO.IOException', operation_Name: 'a' },
  ])('needs the flag for %j', async (row) => {
    await expect(typeOf(row)).rejects.toMatchObject({ code: 'unknown_table' });
    expect(await typeOf(row, 'traces')).toBe('trace');
  });

  it('is otherEvents for the record of another program, unless the flag says otherwise', async () => {
    const row = { timestamp, sensor: 'attic', celsius: 21 };
    expect([await typeOf(row), await typeOf(row, 'customEvents')]).toEqual(['otherEvent', 'customEvent']);
  });

  it('is told by a column in which the row has no value', async () => {
    expect(await typeOf({ timestamp, message: 'a', outerMessage: null })).toBe('exception');
  });

  it("takes a query's own Type for the type of an exception", async () => {
    const file = write([{ TimeGenerated, Type: 'TypeError', Message: 'a' }]);
    const [item] = await itemsOf(file, { BACKSIGHT_TABLE: 'exceptions' });
    expect([item.itemType, item.type, item.extra]).toEqual(['exception', 'TypeError', undefined]);
  });
});

it.each([
  { time: timestamp, message: 'a' },
  { timestamp: 1772383885, type: 'Feature' },
  { timestamp, level: 'info', message: 'a' },
  { timestamp, source: 'door', state: 'open' },
])("does not take the log line %j for the portal's", async (record) => {
  expect(await itemsOf(JSON.stringify(record))).toMatchObject([{ itemType: 'otherEvent' }]);
});

it('rejects one unclear record among others, and reads on', async () => {
  const { items, rejects } = await readAll(writers.lines([trace('a'), { timestamp, message: 'b' }, trace('c')]));
  expect(items.map((item) => item.message)).toEqual(['a', 'c']);
  expect(rejects).toMatchObject([{ reason: expect.stringContaining('--table') }]);
});

it('joins AppGenAIContent to its operation', async () => {
  const ids = { TraceId: 't', ParentSpanId: 'p', SpanId: 's' };
  const record = { TimeGenerated, Type: 'AppGenAIContent', ...ids, RoleName: 'bot', Attributes: '{"model":"m"}' };
  expect(await itemsOf(JSON.stringify(record))).toMatchObject([
    {
      name: 'AppGenAIContent',
      operation_Id: 't',
      operation_ParentId: 'p',
      cloud_RoleName: 'bot',
      customDimensions: { model: 'm' },
      extra: { SpanId: 's' },
    },
  ]);
});
