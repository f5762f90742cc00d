import { randomUUID } from 'node:crypto';
import { cpSync, existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeEach, expect, it, vi } from 'vitest';
import { FolderLedger } from '../../shared/adapters/local/folder-ledger.js';
import { collect } from '../ports/sides.js';
import { openTestApp, tempFolder } from '../support/embedded.js';
import { fixtureOf, namesUnder } from './fixture.js';

/** From the change numbered `crashAt` on, nothing reaches the disk any more, as in a process that was killed. */
const disk = vi.hoisted(() => ({ changes: 0, crashAt: Number.POSITIVE_INFINITY }));
vi.mock('node:fs/promises', async (original) => {
  const fs = await original();
  const dying =
    (name) =>
    async (path, ...rest) => {
      if (++disk.changes < disk.crashAt) return fs[name](path, ...rest);
      throw new Error('crashed');
    };
  return { ...fs, link: dying('link'), rename: dying('rename'), rm: dying('rm') };
});
beforeEach(() => void Object.assign(disk, { changes: 0, crashAt: Number.POSITIVE_INFINITY }));

const FIXTURE = fixtureOf(1);
const LEDGER = 'embedded/data/ledger';
/** By partition, read from the fixture without the product's code. */
const recorded = {};
for (const name of namesUnder(FIXTURE, LEDGER)) {
  const [partition, key] = name.split('/');
  recorded[partition] ??= [];
  recorded[partition].push({ key, ...JSON.parse(readFileSync(join(FIXTURE, LEDGER, name), 'utf8')) });
  recorded[partition].sort((a, b) => (a.key < b.key ? -1 : 1));
}

function copyOf(folder) {
  const copy = tempFolder();
  cpSync(join(FIXTURE, folder), copy, { recursive: true });
  return copy;
}

async function expectWhole(root) {
  const ledger = new FolderLedger(root);
  for (const [partition, entries] of Object.entries(recorded))
    expect(await collect(ledger.list(partition)), partition).toEqual(entries);
  expect(readdirSync(root)).toEqual(['_partitions']);
}

it('keeps every entry and version of a version 1 ledger, wherever its conversion crashes', async () => {
  // Each partition takes the same kinds of change, so the first few partitions meet every case.
  for (let crashAt = 1; crashAt <= 12; crashAt++) {
    const root = copyOf(LEDGER);
    Object.assign(disk, { changes: 0, crashAt });
    await expect(new FolderLedger(root).upgrade()).rejects.toThrow('crashed');
    disk.crashAt = Number.POSITIVE_INFINITY;
    await new FolderLedger(root).upgrade();
    await expectWhole(root);
  }
});

it('is converted by several at once, and passes over what crashes of version 1 left', async () => {
  const root = copyOf(LEDGER);
  writeFileSync(join(root, 'purges/mark/1.json'), `{"version":"1-${randomUUID()}","value":"outdated"}`);
  writeFileSync(join(root, `purges/mark/3-${randomUUID()}.draft`), '{"vers');
  mkdirSync(join(root, 'purges/never-written'));
  cpSync(join(root, 'purges/mark'), join(root, `purges/.removed-${randomUUID()}`), { recursive: true });
  await Promise.all([1, 2, 3].map(() => new FolderLedger(root).upgrade()));
  await expectWhole(root);
});

it('refuses an entry that is damaged, and keeps it', async () => {
  const root = copyOf(LEDGER);
  writeFileSync(join(root, 'purges/mark/9.json'), '');
  await expect(new FolderLedger(root).upgrade()).rejects.toMatchObject({ code: 'ledger_damaged' });
  expect(readdirSync(join(root, 'purges/mark'))).toContain('9.json');
});

it('raises the version before the ledger changes, and ends the upgrade after a crash', async () => {
  const dataFolder = copyOf('embedded/data');
  const format = () => JSON.parse(readFileSync(join(dataFolder, 'lake/_format.json'), 'utf8'));
  for (let crashAt = 1; !existsSync(join(dataFolder, 'ledger/_partitions')); crashAt++) {
    Object.assign(disk, { changes: 0, crashAt });
    await expect(openTestApp({ dataFolder })).rejects.toThrow('crashed');
  }
  expect(format()).toEqual({ version: 3, upgradingFrom: 1 });

  disk.crashAt = Number.POSITIVE_INFINITY;
  expect((await openTestApp({ dataFolder })).version1HubIdsUntil).toMatch(/^2026-/);
  expect(format()).toEqual({ version: 3 });
  await expectWhole(join(dataFolder, 'ledger'));
});
