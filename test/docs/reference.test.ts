import { expect, it } from 'vitest';
import { tables } from '../../shared/model/tables.js';
import { commonSettings } from '../../shared/settings/index.js';
import { partitions } from '../../shared/store/partitions.js';
import { read } from './support.js';

it('lists exactly the columns that each table has', () => {
  const lines = read('docs/query/tables.md').split('\n');
  const columnsIn = (text) =>
    [...text.matchAll(/`(\w+)`(?: \((\w+)\))?/g)].map(([, name, type = 'string']) => ({ name, type }));
  const common = columnsIn(lines.find((line) => line.startsWith('Every table has')));
  for (const { name, columns } of Object.values(tables)) {
    const own = columnsIn(lines.find((line) => line.startsWith(`| \`${name}\``)).split('|')[3]);
    expect(new Set([...common, ...own]), name).toEqual(new Set(columns));
  }
});

it('lists every setting with its default', () => {
  const page = read('docs/operate/settings.md');
  for (const [name, schema] of Object.entries(commonSettings).filter(([name]) => name.startsWith('BACKSIGHT_'))) {
    const fallback = schema.parse(undefined);
    expect(page).toContain(`| \`${name}\` |${typeof fallback === 'number' ? ` ${fallback} |` : ''}`);
  }
});

it("lists exactly the ledger's partitions", () => {
  const section = read('docs/internals/stored-format.md')
    .split('\n## ')
    .find((text) => text.startsWith('Ledger'));
  const listed = [...section.matchAll(/^\| `(.+?)`/gm)].map(([, name]) => name.replace(/<.+?>/g, '*'));
  const declared = Object.values(partitions).map((name) =>
    typeof name === 'string' ? name : name(...Array(name.length).fill('*')),
  );
  expect(new Set(listed)).toEqual(new Set(declared));
});
