import { existsSync } from 'node:fs';
import { expect, it } from 'vitest';
import { tempFolder, writeExport } from '../support/embedded.js';
import { collect } from './sides.js';

export function objectStoreContract(open) {
  const openStore = async () => (await open()).objects('things');

  it('is empty before its first write', async () => {
    const store = await openStore();
    expect(await store.read('a/b')).toBeUndefined();
    expect(await collect(store.list(''))).toEqual([]);
    await expect(store.delete('a/b')).resolves.toBeUndefined();
  });

  it('creates a name once, however many try', async () => {
    const store = await openStore();
    await store.put('other', Buffer.from(''));
    const created = await Promise.all(['0', '1', '2', '3'].map((text) => store.create('a/b', Buffer.from(text))));
    expect(created.filter(Boolean)).toHaveLength(1);
    expect(String(await store.read('a/b'))).toBe(String(created.indexOf(true)));
  });

  it('takes a file and leaves it in place', async () => {
    const store = await openStore();
    const file = writeExport(tempFolder(), 'content', 'from a file');
    expect(await store.create('date=2026-03-01/x', { file })).toBe(true);
    expect(String(await store.read('date=2026-03-01/x'))).toBe('from a file');
    expect(existsSync(file)).toBe(true);
  });

  it('fills an empty object, but never one that has been deleted', async () => {
    const store = await openStore();
    const file = writeExport(tempFolder(), 'content', 'from a file');
    for (const name of ['a/kept', 'a/deleted']) await store.create(name, new Uint8Array());
    await store.delete('a/deleted');
    expect([await store.fill('a/kept', file), await store.fill('a/deleted', file)]).toEqual([true, false]);
    expect(await collect(store.list(''))).toMatchObject([{ name: 'a/kept', size: 11 }]);
    expect(String(await store.read('a/kept'))).toBe('from a file');
  });

  it('reads a range of one version only', async () => {
    const store = await openStore();
    await store.put('x', Buffer.from('0123456789'));
    const [{ version, size }] = await collect(store.list(''));
    expect(size).toBe(10);
    expect(String(await store.read('x', { offset: 2, length: 3, version }))).toBe('234');
    expect(String(await store.read('x', { offset: 8, length: 5 }))).toBe('89');
    await store.put('x', Buffer.from('abc'));
    expect(await store.read('x', { version })).toBeUndefined();
    expect(await store.read('x', { offset: 8, length: 2, version })).toBeUndefined();
  });

  it('lists a prefix in name order, without what was deleted', async () => {
    const store = await openStore();
    for (const name of ['a/z', 'a/b/c', 'a/b.1', 'ab/c', 'a/gone/d']) await store.put(name, Buffer.from(name));
    await store.delete('a/gone/d');
    expect((await collect(store.list('a/'))).map(({ name }) => name)).toEqual(['a/b.1', 'a/b/c', 'a/z']);
  });

  it('writes into a folder that others are emptying', async () => {
    const store = await openStore();
    const churn = async (name) => {
      for (let round = 0; round < 10; round++) {
        expect(await store.create(name, Buffer.from('x'))).toBe(true);
        await store.delete(name);
      }
    };
    await Promise.all(['day/a', 'day/b', 'day/c'].map(churn));
  });

  it('dates objects in the order in which they were created', async () => {
    const store = await openStore();
    for (const name of 'abcde') await store.create(name, Buffer.from(name));
    const times = (await collect(store.list(''))).map(({ modifiedAt }) => modifiedAt);
    expect(times).toEqual([...new Set(times)].sort((a, b) => a - b));
    expect(times).toHaveLength(5);
  });
}
