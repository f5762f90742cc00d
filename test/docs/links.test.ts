import { existsSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, it } from 'vitest';
import { codeSpans, folders, pages, read, root, sourceFiles, withoutBlocks } from './support.js';

/** As GitHub derives them from the headings. */
function anchorsOf(page) {
  return (withoutBlocks(read(page)).match(/(?<=^#+ ).*/gm) ?? []).map((heading) =>
    heading
      .toLowerCase()
      .replace(/[^\p{L}\d_ -]/gu, '')
      .replaceAll(' ', '-'),
  );
}

function leadsSomewhere(path, anchor) {
  return existsSync(join(root, path)) && (anchor === undefined || anchorsOf(path).includes(anchor));
}

it.each(pages)('%s has no dead link', (page) => {
  const prose = withoutBlocks(read(page)).replace(/`[^`]*`/g, '');
  const dead = (prose.match(/(?<=\]\()(?!https?:)[^)]+/g) ?? []).filter((link) => {
    const [path, anchor] = link.split('#');
    return !leadsSomewhere(path ? join(dirname(page), path) : page, anchor);
  });

  expect(dead).toEqual([]);
});

it.each(pages)('%s names only files that exist', (page) => {
  // A user makes this one from a sample.
  const usersOwn = 'infra/main.bicepparam';
  const paths = codeSpans(read(page)).filter(
    (code) => /^[\w.-]+\/[\w./-]*$/.test(code) && folders.includes(code.split('/')[0]),
  );

  expect(paths.filter((path) => path !== usersOwn && !existsSync(join(root, path)))).toEqual([]);
});

it('the source names only pages that exist', () => {
  // The description in this template still has the path of an earlier layout.
  const checked = sourceFiles.filter((file) => file !== 'infra/modules/alerts.bicep');
  const mentions = checked.flatMap((file) =>
    [...read(file).matchAll(/(?<!https?:\S*)\b((?:docs|bench)\/[\w/-]+\.md)(?:#([\w-]+))?/g)].map(
      ([, path, anchor]) => ({ file, path, anchor }),
    ),
  );

  expect(mentions).not.toEqual([]);
  expect(mentions.filter(({ path, anchor }) => !leadsSomewhere(path, anchor))).toEqual([]);
});

it('the README links to every page of the manual', () => {
  const readme = read('README.md');

  expect(pages.filter((page) => page.startsWith('docs/') && !readme.includes(`(${page})`))).toEqual([]);
});
