import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { expect, it, vi } from 'vitest';
import { finishLoad, readLoad } from '../../cli/ingest/load-reader.js';
import { MEGABYTE } from '../../shared/base/units.js';
import { planLoads } from '../../shared/ingest/bulk/loads.js';
import { unreadFiles } from '../../shared/ingest/bulk/unread-files.js';
import { ingestFile } from '../../shared/ingest/files/ingest-file.js';
import { readStatus } from '../../shared/ingest/status/status.js';
import { sampleRecords } from '../../shared/sample/records.js';
import { jsonLines, lakeRows, openTestApp, writeExport } from '../support/embedded.js';
import { openIngestion, trace } from './harness.js';

async function openBulk(environment = {}) {
  const opened = await openIngestion(environment);
  const { app } = opened;
  const totals = { items: 0, bytes: 0, rejects: 0, failures: 0 };
  const report = ({ items, bytes, rejects, failure }) => {
    totals.items += items;
    totals.bytes += bytes;
    totals.rejects += rejects.length;
    totals.failures += failure ? 1 : 0;
  };
  const unread = async (...paths) => unreadFiles(app, await Promise.all(paths.map((path) => app.source.stat(path))));
  const read = async (...paths) => readLoad(app, await unread(...paths), report);
  const finish = (load) => finishLoad(app, load, report);
  return {
    ...opened,
    totals,
    unread,
    read,
    finish,
    ingest: async (...paths) => finish(await read(...paths)),
    traces: (name, ...messages) => opened.write(name, jsonLines(messages.map((message) => trace(message)))),
    areas: () =>
      readdirSync(app.objects('lake').folder, { recursive: true })
        .filter((name) => name.endsWith('.parquet'))
        .map((name) => name.split(/[/\\]/)[0])
        .sort(),
  };
}

const copy = (message, second) => jsonLines([{ ...trace(message, second), _ItemId: 'same' }]);
const purgeOfFirstSeconds = () => ({ id: 'p', createdAt: Date.now(), to: '2026-03-01T08:00:05.000000Z' });

it('writes new items once, as parts with the rows and checkpoints that segments would give', async () => {
  const { app, write, ingest, areas, totals } = await openBulk();
  const records = ['classic', 'workspace'].map((shape, seed) => [
    ...sampleRecords({ shape, seed, items: 400, end: Date.UTC(2026, 2, 3) }),
  ]);
  const paths = records.map((some, index) => write(`${index}.json`, jsonLines(some.map(({ text }) => text))));
  for (const path of paths) await ingest(path);
  expect(new Set(areas())).toEqual(new Set(['tables']));
  expect(totals).toMatchObject({ items: 800, bytes: readFileSync(paths[0]).length + readFileSync(paths[1]).length });
  expect(readdirSync(app.workFolder).filter((name) => name.endsWith('.parquet'))).toEqual([]);

  const usual = await openTestApp();
  for (const path of paths) {
    await ingestFile(usual, path, { settle: true });
    const [ours, theirs] = [await app.files.get(path), await usual.files.get(path)].map(({ value }) => value.progress);
    expect({ ...ours, fingerprint: 0 }).toEqual({ ...theirs, fingerprint: 0 });
    expect((await ingestFile(app, path)).outcome).toBe('unchanged');
  }
  expect(await app.lake.tableStats()).toMatchObject((await usual.lake.tableStats()).map(({ rows }) => ({ rows })));
  for (const table of ['requests', 'dependencies', 'traces', 'exceptions'])
    expect(await lakeRows(app, table)).toEqual(await lakeRows(usual, table));
});

it.each(['the same load', 'a part', 'a segment'])('keeps the first copy of an item, which is in %s', async (where) => {
  const { app, write, traces, ingest, messages } = await openBulk();
  const [first, second] = [write('1.json', copy('first', 9)), write('2.json', copy('second', 1))];
  if (where === 'a part') await ingest(first);
  if (where === 'a segment') await ingestFile(app, first);
  await ingest(first, second, traces('3.json', 'other'));
  await app.lake.compact({ force: true });
  expect(await messages()).toEqual(['first', 'other']);
});

it.each(['an earlier load', 'the same load'])(
  'lets no file overtake one of %s when it cannot be drafted',
  async (where) => {
    const { app, write, append, traces, ingest, read, finish, messages } = await openBulk();
    const grown = traces('2.json', 'old');
    await ingest(grown);
    append(grown, copy('second', 1));
    const first = write('1.json', copy('first', 9));
    const loads = where === 'the same load' ? [await read(first, grown)] : [await read(first), await read(grown)];
    for (const load of loads) await finish(load);
    await app.lake.compact({ force: true });
    expect(await messages()).toEqual(['first', 'old']);
  },
);

it('keeps the order of the files of a load that falls back to checkpoints', async () => {
  const { app, write, ingest, messages } = await openBulk();
  await app.tombstones.save(purgeOfFirstSeconds());
  const slowToRead = `${' '.repeat(300_000)}\n`;
  const first = write('1.json', jsonLines([trace('purged', 1)]) + slowToRead + copy('first', 9));
  await ingest(first, write('2.json', copy('second', 8)));
  await app.lake.compact({ force: true });
  expect(await messages()).toEqual(['first']);
});

it('stores nothing twice when it crashes between the parts and the checkpoints', async () => {
  const { app, traces, ingest, messages, files } = await openBulk();
  const path = traces('a.json', 'a', 'b');
  vi.spyOn(app.files, 'put').mockRejectedValueOnce(new Error('crashed'));
  await expect(ingest(path)).rejects.toThrow('crashed');
  expect(await files()).toEqual([]);
  await ingest(path);
  expect(await messages()).toEqual(['a', 'b']);
  expect(await files()).toMatchObject([{ state: 'done', items: 2 }]);
});

it('moves no checkpoint before the items are stored', async () => {
  const { app, traces, ingest, files } = await openBulk();
  vi.spyOn(app.lake, 'addDrafts').mockRejectedValueOnce(new Error('crashed'));
  await expect(ingest(traces('a.json', 'a'))).rejects.toThrow('crashed');
  expect(await files()).toEqual([]);
});

it('leaves the checkpoint of a server that read more of a file meanwhile', async () => {
  const { app, traces, append, read, finish, messages, totals } = await openBulk();
  const paths = [traces('a.json', 'a'), traces('b.json', 'b')];
  const load = await read(...paths);
  append(paths[0], jsonLines([trace('grown', 1)]));
  await ingestFile(app, paths[0]);
  await finish(load);
  expect(await messages()).toEqual(['a', 'b', 'grown']);
  expect(await readStatus(app)).toMatchObject({ files: { total: 2, done: 2 }, items: 3 });
  expect(totals.items).toBe(1);
});

it.each(['before the reading', 'before the storing', 'during the storing'])('respects a purge %s', async (when) => {
  const { app, write, read, finish, messages, totals } = await openBulk();
  const purgeIf = (moment) => moment === when && app.tombstones.save(purgeOfFirstSeconds());
  const addDrafts = app.lake.addDrafts.bind(app.lake);
  vi.spyOn(app.lake, 'addDrafts').mockImplementation((drafts) =>
    addDrafts(drafts).then(() => purgeIf('during the storing')),
  );
  await purgeIf('before the reading');
  const path = write('a.json', jsonLines([trace('purged', 1), trace('kept', 9)]));
  const load = await read(path);
  await purgeIf('before the storing');
  await finish(load);
  expect(await messages()).toEqual(['kept']);
  expect(totals).toMatchObject({ items: 2, bytes: readFileSync(path).length });
});

it('leaves out items that are older than the lake keeps', async () => {
  const { write, ingest, messages } = await openBulk({ BACKSIGHT_LAKE_DAYS: '30' });
  const at = (message, time) => ({ ...trace(message), time });
  await ingest(write('a.json', jsonLines([at('old', '2020-01-01T00:00:00Z'), at('new', new Date().toISOString())])));
  expect(await messages()).toEqual(['new']);
});

it('keeps rejects and refusals, without giving up the load', async () => {
  const { write, ingest, areas, rejects, totals } = await openBulk();
  await ingest(write('a.json', jsonLines([trace('a'), '{"time":"bad"}'])), write('notes.txt', 'hello'));
  expect(totals).toMatchObject({ items: 1, rejects: 1, failures: 1 });
  expect(await rejects()).toHaveLength(1);
  expect(areas()).toEqual(['tables']);
});

it('shows no reject of a crashed load once its file has been replaced', async () => {
  const { app, write, read, ingest, rejects } = await openBulk();
  const path = write('a.json', jsonLines(['{"time":"bad"}', trace('a')]));
  await read(path);
  writeFileSync(path, jsonLines([trace('b'), trace('c')]));
  await ingest(path);
  expect(await rejects()).toEqual([]);
  expect((await readStatus(app)).items).toBe(2);
});

it('stores a day with a damaged part as a segment, and the other days as parts', async () => {
  const { app, write, traces, ingest, areas } = await openBulk();
  writeExport(app.objects('lake').folder, 'tables/traces/date=2026-03-01/part-000001.parquet', 'damaged');
  await ingest(traces('a.json', 'a'), write('b.json', jsonLines([{ ...trace('b'), time: '2026-03-02T00:00:00Z' }])));
  expect(areas()).toEqual(['incoming', 'tables', 'tables']);
});

it('tells new, grown and finished files apart, without a look-up for each', async () => {
  const { app, write, traces, ingest, unread } = await openBulk();
  const hubBatch = '2026/03/01/080000-0-1-1-0123abcd.json';
  const finished = ['undated.json', '2026-03-01/a.json', hubBatch].map((name) => traces(name, name));
  await ingest(...finished, traces('2026-03-02/grown.json', 'first'));
  const [grown, fresh] = [traces('2026-03-02/grown.json', 'first', 'second'), traces('2026-03-01/b.json', 'new')];
  const lookUp = vi.spyOn(app.files, 'get');
  expect(await unread(...finished, grown, write('empty.json', ''), fresh)).toMatchObject([
    { path: grown, canDraft: false },
    { path: fresh, canDraft: true },
  ]);
  expect(lookUp).not.toHaveBeenCalled();
});

it('stores no item twice when another process reads a file after it was found to be new', async () => {
  const { app, traces, unread, finish, messages, totals } = await openBulk();
  const path = traces('1.json', 'a', 'b');
  const found = await unread(path);
  await ingestFile(app, path, { settle: true });
  const entry = await app.files.get(path);
  await finish(await readLoad(app, found, () => {}));
  expect(await messages()).toEqual(['a', 'b']);
  expect(await app.files.get(path)).toEqual(entry);
  expect(totals.items).toBe(0);
});

it('plans loads that keep the order, end with days, and shrink', () => {
  const files = Array.from({ length: 20 * 24 }, (_, hour) => ({
    path: `export/y=2026/m=03/d=${10 + Math.floor(hour / 24)}/h=${hour % 24}/PT1H.json`,
    size: 4 * MEGABYTE,
  }));
  const loads = planLoads(files, 2);
  expect(loads.flat()).toEqual(files);
  expect(loads.slice(0, 5).map(({ length }) => length)).toEqual([48, 48, 48, 48, 48]);
  expect(loads.at(-1).length).toBeLessThan(5);
});
