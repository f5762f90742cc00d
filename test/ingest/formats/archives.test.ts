import { randomBytes } from 'node:crypto';
import { gzipSync } from 'node:zlib';
import { zipSync } from 'fflate';
import { describe, expect, it, vi } from 'vitest';
import { MEGABYTE } from '../../../shared/base/units.js';
import { ingestFile } from '../../../shared/ingest/files/ingest-file.js';
import { openIngestion } from '../harness.js';
import { chunksOf, itemsOf, readAll, tarOf, trace, writers, zipOf } from './support.js';

const timestamp = '2026-03-01T08:00:00Z';
const traces = (...messages) => writers.lines(messages.map((message) => trace(message)));
const messagesIn = ({ items }) => items.map(({ message }) => message);
const packers = { zip: zipOf, tar: tarOf, 'tar.gz': (files) => gzipSync(tarOf(files), { level: 1 }) };

describe.each(Object.entries(packers))('a %s', (extension, pack) => {
  const files = {
    'a/loop.json': traces('a', 'a', 'a'),
    'a/.hidden': 'notes',
    'b.csv': writers.csv([{ timestamp, itemType: 'trace', message: 'b' }]).trimEnd(),
    'c.json.gz': gzipSync(`${traces('c')}{"time":"cut`),
    'd.json': `{"time":"bad"}\n${traces('d')}`,
  };

  it('gives the items and ids of its files, from any checkpoint', async () => {
    const names = Object.keys(files).filter((name) => !name.includes('hidden'));
    const alone = (await Promise.all(names.map((name) => readAll(files[name])))).flatMap(({ items }) => items);
    const archive = pack(files);
    expect((await readAll(archive)).items).toEqual(alone);
    let stored = 0;
    for await (const { items, checkpoint } of chunksOf(archive, { chunkBytes: 1 })) {
      stored += items.length;
      expect((await readAll(archive, { from: checkpoint, blockBytes: 100 })).items).toEqual(alone.slice(stored));
    }
  });

  it('lists each reject with its file and its place there', async () => {
    const { app, write, rejects } = await openIngestion();
    await ingestFile(app, write('export', pack(files)));
    const places = (await rejects()).map(({ member, offset }) => [member, offset]);
    expect(places).toEqual([
      ['c.json.gz', traces('c').length],
      ['d.json', 0],
    ]);
  });

  it("takes a classic export's app from the path of a member, or from its own name", async () => {
    const folder = 'shop_0123456789abcdef0123456789abcdef';
    const record = JSON.stringify({ event: [{ name: 'a' }], context: { data: { eventTime: timestamp } } });
    const inside = await readAll(pack({ [`${folder}/Event/1.blob`]: record }));
    const named = await readAll(pack({ 'Event/1.blob': record }), { path: `in/${folder}.${extension}` });
    expect([...inside.items, ...named.items]).toMatchObject([{ appName: 'shop' }, { appName: 'shop' }]);
  });

  it('stores the other files, names the refused ones, and takes those once a setting settles them', async () => {
    const { app, write, messages, files } = await openIngestion();
    const unclear = writers.csv([{ timestamp, message: 'b' }]);
    const path = write('export', pack({ 'notes.txt': 'hello', 'b.csv': unclear, 'c.json': traces('c') }));
    for (const items of [1, 0]) expect(await ingestFile(app, path)).toMatchObject({ outcome: 'failed', items });
    expect(await files()).toMatchObject([{ state: 'refused', errorCode: 'unknown_table', items: 1 }]);
    expect((await files())[0].error).toMatch(/^2 files in it are refused.* b\.csv: .*--table.* notes\.txt: /);
    await ingestFile({ ...app, settings: { ...app.settings, BACKSIGHT_TABLE: 'traces' } }, path);
    expect(await messages()).toEqual(['b', 'c']);
  });

  it('refuses an archive inside it', async () => {
    const nested = pack({ inner: pack({ 'a.json': traces('a') }) });
    await expect(readAll(nested)).rejects.toMatchObject({ code: 'nested_archive' });
  });

  it('is refused while it is cut off, and read whole when the rest has come', async () => {
    const { app, write, append, messages } = await openIngestion();
    const archive = pack({ 'a.json': traces('a'), 'b.json': traces(`b${randomBytes(4000).toString('hex')}`) });
    const path = write('export', archive.subarray(0, 3000));
    expect((await ingestFile(app, path)).failure.code).toBe('damaged_file');
    append(path, archive.subarray(3000));
    expect((await ingestFile(app, path)).outcome).toBe('done');
    expect((await messages()).map((message) => message[0])).toEqual(['a', 'b']);
  });

  it('is tried again when the source fails, and not taken for damaged', async () => {
    const { app, write } = await openIngestion();
    const path = write('export', pack({ 'a.json': traces(randomBytes(400_000).toString('hex')) }));
    const read = app.source.read.bind(app.source);
    vi.spyOn(app.source, 'read').mockImplementationOnce(read).mockRejectedValue(new Error('no network'));
    expect((await ingestFile(app, path)).failure).toMatchObject({ code: 'read_failed', retryAt: expect.any(Number) });
  });
});

it('does not let a refused member hide that the others were not stored', async () => {
  const { app, write } = await openIngestion();
  vi.spyOn(app.writer, 'write').mockRejectedValueOnce(new Error('no room'));
  const { failure } = await ingestFile(app, write('a.zip', zipOf({ 'a.json': traces('a'), 'notes.txt': 'hello' })));
  expect(failure).toMatchObject({ message: 'no room', retryAt: expect.any(Number) });
});

it('reads a zip of many small files in a few requests and one chunk', async () => {
  const { app, write } = await openIngestion();
  const files = Object.fromEntries(Array.from({ length: 200 }, (_, index) => [`${index}.json`, traces(`${index}`)]));
  const [reads, writes] = [vi.spyOn(app.source, 'read'), vi.spyOn(app.writer, 'write')];
  expect((await ingestFile(app, write('a.zip', zipOf(files)))).items).toBe(200);
  expect([reads.mock.calls.length, writes.mock.calls.length]).toEqual([2, 1]);
});

it('streams members that are too large to hold', async () => {
  const large = (first, last) => traces(first) + `${' '.repeat(1023)}\n`.repeat(33 * 1024) + traces(last);
  const tar = tarOf({ 'a.json': large('a', 'b'), 'c.json': traces('c'), 'd.json': large('d', 'e') });
  expect(messagesIn(await readAll(tar))).toEqual(['a', 'b', 'c', 'd', 'e']);
  expect(messagesIn(await readAll(zipSync({ 'a.json': Buffer.from(large('a', 'b')) }, { level: 0 })))).toEqual([
    'a',
    'b',
  ]);
});

describe('an archive that unpacks too far', () => {
  const withDeclaredSize = (zip, size) => {
    zip.writeUInt32LE(size, zip.lastIndexOf('PK\x01\x02') + 24);
    return zip;
  };

  it('is refused by the sizes that it declares', async () => {
    const zip = withDeclaredSize(zipOf({ 'a.json': traces('a'), 'b.json': traces('b') }), 1000 * MEGABYTE);
    const tar = tarOf({ 'a.json': traces('a') }, { size: 1000 * MEGABYTE });
    for (const archive of [zip, tar]) await expect(readAll(archive)).rejects.toMatchObject({ code: 'expands_too_far' });
  });

  it('is stopped where it passes them', async () => {
    const zip = withDeclaredSize(zipOf({ 'a.json': traces('a').repeat(1000) }), 100);
    await expect(readAll(zip)).rejects.toMatchObject({ code: 'damaged_file' });
  });

  it('is refused by what the gzips in it add up to', async () => {
    const gzip = gzipSync(' '.repeat(12 * MEGABYTE));
    const zip = zipOf({ 'a.gz': gzip, 'b.gz': gzip, 'c.gz': gzip });
    await expect(readAll(zip)).rejects.toMatchObject({ code: 'expands_too_far' });
  });
});

it('refuses a member of a zip whose checksum is wrong', async () => {
  const zip = Buffer.from(zipSync({ 'a.json': Buffer.from(traces('right')) }, { level: 0 }));
  zip.write('wrong', zip.indexOf('right'));
  await expect(readAll(zip)).rejects.toThrow('checksum');
});

describe('a workbook', () => {
  const inline = (place, text) => `<c r="${place}" t="inlineStr"><is><t>${text}</t></is></c>`;
  const headings = ['timestamp [UTC]', 'itemType', 'url', 'name', 'success', 'duration'];
  const header = `<row>${headings.map((heading, index) => inline(`${'ABCDEF'[index]}2`, heading)).join('')}</row>`;
  const sheet = (rows) => `<worksheet><sheetData>${rows}</sheetData></worksheet>`;
  const workbookOf = (days, properties = '') =>
    zipOf({
      'xl/workbook.xml': `<workbook><workbookPr ${properties}/></workbook>`,
      'xl/styles.xml': `<x:styleSheet><x:numFmts><x:numFmt numFmtId="164" formatCode="dd/mm/yyyy\\ hh:mm"/>
        <x:numFmt numFmtId="165" formatCode="0.0 &quot;ms&quot;"/></x:numFmts><x:cellStyleXfs><x:xf/></x:cellStyleXfs>
        <x:cellXfs><x:xf/><x:xf numFmtId="164"/><x:xf numFmtId="165"/><x:xf numFmtId="22"/></x:cellXfs></x:styleSheet>`,
      'xl/sharedStrings.xml': `<sst><si><t>request</t></si>
        <si><r><t>"a" &amp;</t></r><r><t xml:space="preserve"> b_x000A_c</t></r><rPh><t>hint</t></rPh></si></sst>`,
      'xl/worksheets/sheet1.xml': sheet(`<row>${inline('A1', 'Notes')}</row>`),
      'xl/worksheets/sheet2.xml': sheet(`<row>${inline('A1', 'A title')}</row>${header}
        <row><c r="A3" s="1"><v>${days + 0.3790015394}</v></c><c t="s"><v>0</v></c><c r="D3" t="s"><v>1</v></c>
          <c t="b"><v>0</v></c><c s="2"><f>25/2</f><v>12.5</v></c></row>
        <row/><row><c s="3"><v>${days}</v></c><c t="s"><v>0</v></c></row>`),
    });
  const csv = writers.csv([
    { timestamp: '2026-03-14T09:05:45.733Z', itemType: 'request', name: '"a" & b\nc', success: false, duration: 12.5 },
    { timestamp: '2026-03-14T00:00:00Z', itemType: 'request', name: '', success: '', duration: '' },
  ]);

  it.each([
    ['alone', workbookOf(46095)],
    ['with dates from 1904', workbookOf(46095 - 1462, 'date1904="1"')],
    ['in an archive', tarOf({ 'saved/result.xlsx': workbookOf(46095) })],
  ])('gives the items and ids of the same rows as CSV, %s', async (_, content) => {
    expect(await itemsOf(content)).toEqual(await itemsOf(csv));
  });

  it.each([
    ['not_an_export', sheet(`<row>${inline('A1', 'Notes')}</row>`)],
    ['damaged_file', '<worksheet><sheetData><row>'],
    ['damaged_file', sheet(`<row>${inline('ZZZZZ1', 'far')}</row>`)],
  ])('is refused as %s with the sheet %s', async (code, xml) => {
    const workbook = zipOf({ 'xl/workbook.xml': '<workbook/>', 'xl/worksheets/sheet1.xml': xml });
    await expect(readAll(workbook)).rejects.toMatchObject({ code });
  });
});
