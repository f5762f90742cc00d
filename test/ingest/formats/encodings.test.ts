import { gzipSync } from 'node:zlib';
import iconv from 'iconv-lite';
import { describe, expect, it } from 'vitest';
import { jsonLines } from '../../support/embedded.js';
import { itemsOf, queryResult, readAll, trace, utf16 } from './support.js';

const textsWith = (message) => ({
  json: jsonLines([trace(message), trace(message), trace('last', 1)]),
  csv: `timestamp,itemType,message\n2026-03-01T08:00:00Z,trace,${message}\n2026-03-01T08:00:01Z,trace,"two\nlines"\n`,
  'query-result': JSON.stringify(
    queryResult(['timestamp', 'itemType', 'message'], [['2026-03-01', 'trace', message]]),
    null,
    1,
  ),
});

describe.each(Object.entries(textsWith('Café – 5 €')))('%s gives the same items and ids', (format, text) => {
  it.each([
    ['with a byte-order mark', `\uFEFF${text}`],
    ['with CRLF', text.replaceAll('\n', '\r\n')],
    ['with CR', text.replaceAll('\n', '\r')],
    ['between blank lines', `\n\r\n${text}\n  \n\n`],
    ['without a last line end', text.trimEnd()],
    ['in UTF-16', utf16(text)],
    ['in big-endian UTF-16', utf16(text, { bigEndian: true })],
    ['in UTF-16 without a mark', utf16(text, { mark: false })],
    ['in big-endian UTF-16 without a mark', utf16(text, { bigEndian: true, mark: false })],
    ['in Windows-1252', iconv.encode(text, 'windows-1252')],
    ['with one letter in Windows-1252', Buffer.from(Buffer.from(text).toString('latin1').replace('Ã©', 'é'), 'latin1')],
    ['in gzip', gzipSync(text)],
    ['in two gzip members', Buffer.concat([gzipSync(text.slice(0, 40)), gzipSync(text.slice(40))])],
    ['in gzip with padding', Buffer.concat([gzipSync(text), Buffer.alloc(20_000)])],
    ['in gzip of UTF-16', gzipSync(utf16(text))],
  ])('%s', async (_, variant) => {
    const clean = await readAll(text);
    expect([clean.format, clean.items[0].message]).toEqual([format, 'Café – 5 €']);
    expect(await itemsOf(variant)).toEqual(clean.items);
  });
});

describe.each([
  ['windows-1251', 'Ошибка входа'],
  ['gbk', '登录失败'],
  ['shift_jis', '表示できません'],
])('text in %s', (BACKSIGHT_ENCODING, message) => {
  it.each(Object.entries(textsWith(message)))('is refused as %s until its code page is named', async (_, text) => {
    const bytes = iconv.encode(text, BACKSIGHT_ENCODING);
    await expect(readAll(bytes)).rejects.toThrow(/not UTF-8.*--encoding or set BACKSIGHT_ENCODING/);
    expect(await itemsOf(bytes, { BACKSIGHT_ENCODING })).toEqual(await itemsOf(text));
    expect(await itemsOf(text, { BACKSIGHT_ENCODING })).toEqual(await itemsOf(text));
  });
});

it('takes binary damage for one bad line, and not for a code page', async () => {
  const damage = Buffer.from('00fffefdfcfb010a', 'hex');
  const { items, rejects } = await readAll(
    Buffer.concat([Buffer.from(jsonLines([trace('a')])), damage, Buffer.from(jsonLines([trace('b')]))]),
  );
  expect([items.length, rejects.length]).toEqual([2, 1]);
});

it('takes one garbled message among UTF-8 ones for damage too', async () => {
  const garbled = Buffer.from(jsonLines([trace('\xce\xf8\xe8\xe1')]), 'latin1');
  expect(await itemsOf(Buffer.concat([Buffer.from(jsonLines([trace('é')])), garbled]))).toHaveLength(2);
});

it('reports UTF-16 that ends inside a character', async () => {
  const { items, tail } = await readAll(Buffer.concat([utf16(jsonLines([trace('a')])), Buffer.from('{')]));
  expect([items.length, tail.reason]).toEqual([1, expect.stringContaining('UTF-16')]);
});

describe('a gzip that is not whole', () => {
  const text = jsonLines(Array.from({ length: 40 }, (_, index) => trace(`message ${index ** 5}`, index)));
  const bytes = gzipSync(text);

  it('gives its first items and a tail, wherever it is cut', async () => {
    const whole = await itemsOf(text);
    for (let size = 2; size < bytes.length; size += 3) {
      const { items, tail } = await readAll(bytes.subarray(0, size));
      expect(items).toEqual(whole.slice(0, items.length));
      expect(tail.reason).toContain('cut off');
    }
    expect((await readAll(bytes.subarray(0, -4))).items).toEqual(whole);
  });

  it('does not take the cut-off last cell of a CSV for a whole one', async () => {
    const stored = gzipSync('timestamp,itemType,message\n2026-03-01,trace,one\n2026-03-01,trace,two\n', { level: 0 });
    const { items, tail } = await readAll(stored.subarray(0, -10));
    expect([items.map((item) => item.message), tail.text]).toEqual([['one'], '2026-03-01,trace,tw']);
  });

  it.each([
    ['text after it', Buffer.concat([bytes, Buffer.from('the end\n')])],
    ['a member behind zeros', Buffer.concat([bytes, Buffer.alloc(3), bytes])],
    ['a wrong checksum', Buffer.concat([bytes.subarray(0, -8), Buffer.from('abcd'), bytes.subarray(-4)])],
  ])('keeps the items and reports %s', async (_, damaged) => {
    const { items, tail } = await readAll(damaged);
    expect([items.length, tail.reason]).toEqual([40, expect.stringContaining('damaged')]);
  });
});

it.each([
  ['prose', 'Dear reader,\nthis is no export.\n', 'no telemetry record'],
  ['a picture', Buffer.from('89504e470d0a1a0a0000000d', 'hex'), 'no telemetry record'],
  ['an old workbook', Buffer.from('d0cf11e0a1b11ae1', 'hex'), 'Save it as .xlsx or CSV'],
  ['UTF-32', iconv.encode('{}', 'utf-32le', { addBOM: true }), 'UTF-32'],
  ['a summary table', 'name,resultCode,count_\nGET /,200,5\n', 'without a timestamp'],
])('refuses %s', async (_, content, cause) => {
  await expect(readAll(content)).rejects.toMatchObject({
    code: 'not_an_export',
    message: expect.stringContaining(cause),
  });
});
