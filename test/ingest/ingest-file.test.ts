import { readFileSync } from 'node:fs';
import { describe, expect, it, vi } from 'vitest';
import { HOUR } from '../../shared/base/units.js';
import { ingestFile } from '../../shared/ingest/files/ingest-file.js';
import { storedRejects } from '../../shared/ingest/files/rejects.js';
import { ItemWriter } from '../../shared/ingest/write/item-writer.js';
import { collect } from '../ports/sides.js';
import { jsonLines, lakeRows } from '../support/embedded.js';
import { openIngestion, trace } from './harness.js';

const fixture = (name) => readFileSync(new URL(`../fixtures/${name}`, import.meta.url));

describe('counting once', () => {
  it('reads a file once, and stores nothing new from its copy', async () => {
    const { app, write, messages } = await openIngestion();
    const content = jsonLines([trace('a'), trace('b')]);
    const path = write('one.json', content);
    expect(await ingestFile(app, path)).toMatchObject({ outcome: 'done', items: 2 });
    expect(await ingestFile(app, path)).toMatchObject({ outcome: 'unchanged', items: 0 });
    await ingestFile(app, write('copy.json', content));
    expect(await messages()).toEqual(['a', 'b']);
  });

  it.each([1, 100, 100_000])('tells a loop that logs from a redelivery, in slices of %i bytes', async (chunkBytes) => {
    const { app, write, messages } = await openIngestion();
    const path = write('repeats.json', fixture('diagnostic-repeats.json'));
    while ((await ingestFile(app, path, { chunkBytes, deadline: 0 })).outcome === 'paused');
    expect(await messages()).toEqual(['done', 'retrying', 'retrying', 'waiting']);
  });

  it('gives the same ids as lines, in envelopes and indented', async () => {
    const { app, write, messages } = await openIngestion();
    const records = [trace('a'), trace('a'), trace('b', 1)];
    await ingestFile(app, write('lines.json', jsonLines(records)));
    await ingestFile(app, write('indented.json', JSON.stringify({ records }, null, 2)));
    await ingestFile(app, write('twice.json', jsonLines([{ records: records.slice(0, 2) }, { records }])));
    expect(await messages()).toEqual(['a', 'a', 'b']);
  });

  it('lets two workers share a file', async () => {
    const { app, write, files, messages } = await openIngestion();
    const path = write('shared.json', jsonLines([...'abcdef'].map((letter) => trace(letter))));
    await Promise.all([150, 220].map((chunkBytes) => ingestFile(app, path, { chunkBytes })));
    expect(await messages()).toEqual([...'abcdef']);
    expect(await files()).toMatchObject([{ state: 'done', items: 6 }]);
  });
});

describe('a file that changes', () => {
  it('is followed across a cut inside a character, and inside a run of equal records', async () => {
    const { app, write, append, messages, rejects } = await openIngestion();
    const bytes = Buffer.from(jsonLines([trace('€'), trace('€'), trace('€')]));
    const cut = bytes.lastIndexOf('€') + 1;
    const path = write('grows.json', bytes.subarray(0, cut));
    expect(await ingestFile(app, path)).toMatchObject({ items: 2, rejected: 0 });
    append(path, bytes.subarray(cut));
    expect(await ingestFile(app, path)).toMatchObject({ items: 1 });
    expect(await messages()).toEqual(['€', '€', '€']);
    expect(await rejects()).toEqual([]);
  });

  it('shows a tail as a reject after a quiet hour, and withdraws it when the rest arrives', async () => {
    const { app, write, append, skip, messages, rejects, files } = await openIngestion();
    const [first, second] = [jsonLines([trace('a')]), jsonLines([trace('b')])];
    const path = write('tail.json', first + second.slice(0, 20));
    await ingestFile(app, path);
    expect(await rejects()).toEqual([]);

    skip(HOUR);
    expect(await ingestFile(app, path)).toMatchObject({ items: 0, rejected: 1 });
    expect(await rejects()).toMatchObject([
      { file: path, offset: first.length, text: second.slice(0, 20), unfinished: true },
    ]);

    append(path, second.slice(20));
    await ingestFile(app, path);
    expect(await messages()).toEqual(['a', 'b']);
    expect(await files()).toMatchObject([{ items: 2, rejected: 0 }]);
    expect(await collect(storedRejects(app.ledger))).toEqual([]);
  });

  it.each([
    ['longer', [trace('x'), trace('y'), trace('z')]],
    ['shorter', [trace('x')]],
  ])('is read from its start when a %s one is written over it', async (_, records) => {
    const { app, write, messages, files } = await openIngestion();
    const path = write('file.json', jsonLines([trace('a'), '{"time":"broken"}']));
    await ingestFile(app, path);
    await ingestFile(app, write('file.json', jsonLines(records)));
    expect(await messages()).toEqual(['a', ...records.map(({ Message }) => Message)]);
    expect(await files()).toMatchObject([{ items: records.length, rejected: 0 }]);
    expect(await collect(storedRejects(app.ledger))).toEqual([]);
  });
});

describe('trouble', () => {
  it('sets bad records aside with their place, and reads on', async () => {
    const { app, write, rejects, messages } = await openIngestion();
    const content = fixture('diagnostic-damaged.json');
    expect(await ingestFile(app, write('damaged.json', content))).toMatchObject({ items: 8, rejected: 2 });
    expect(await messages()).toContain('after the cut');
    expect(await lakeRows(app, 'otherEvents')).toHaveLength(1);
    const found = await rejects();
    expect(found.map(({ reason }) => reason)).toEqual([
      expect.stringContaining('cut off'),
      expect.stringContaining('no time'),
    ]);
    for (const { offset, text } of found) expect(content.toString('utf8', offset, offset + text.length)).toBe(text);
  });

  it('stores text that an SDK cut inside a surrogate pair', async () => {
    const { app, write, messages } = await openIngestion();
    await ingestFile(app, write('half.json', jsonLines([trace('cut \ud83d'), trace('whole 😀 \\ud83d')])));
    expect(await messages()).toEqual(['cut \ufffd', 'whole 😀 \\ud83d']);
  });

  it('holds the offset when a write fails', async () => {
    const { app, write, messages, files } = await openIngestion();
    const path = write('file.json', jsonLines([trace('a')]));
    vi.spyOn(app.lake, 'append').mockRejectedValueOnce(new Error('no room at https://a.example/x?sig=SECRET'));
    expect((await ingestFile(app, path)).outcome).toBe('failed');
    expect(await files()).toMatchObject([
      { state: 'failing', items: 0, error: 'no room at https://a.example/x?sig=***' },
    ]);
    await ingestFile(app, path);
    expect(await messages()).toEqual(['a']);
    expect(await files()).toMatchObject([{ state: 'done', items: 1, error: null }]);
  });

  it('keeps what the document store refuses out of the lake', async () => {
    const { app, write, messages, rejects } = await openIngestion();
    app.writer = new ItemWriter({ ...app, documents: { write: async () => [{ index: 1, reason: 'too large' }] } });
    expect(await ingestFile(app, write('file.json', jsonLines([trace('a'), trace('b')])))).toMatchObject({
      items: 1,
      rejected: 1,
    });
    expect(await messages()).toEqual(['a']);
    expect(await rejects()).toMatchObject([{ reason: 'too large', offset: jsonLines([trace('a')]).length }]);
  });
});
