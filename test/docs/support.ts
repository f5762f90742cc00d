import { execFile } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';

export const root = fileURLToPath(new URL('../..', import.meta.url));
export const cli = join(root, 'dist/cli/backsight.js');
export const read = (path) => readFileSync(join(root, path), 'utf8').replaceAll('\r\n', '\n');

export const folders = [
  '.ci',
  '.github',
  'bench',
  'cli',
  'docs',
  'functions',
  'infra',
  'queries',
  'scripts',
  'shared',
  'test',
  'web',
];

/** Leaves out fixtures, and the caches that tools keep in hidden folders. */
function filesUnder(folder) {
  return readdirSync(join(root, folder), { withFileTypes: true })
    .filter(({ name }) => !/^(\.|fixtures$|node_modules$|__pycache__$)/.test(name))
    .flatMap((entry) => (entry.isDirectory() ? filesUnder(`${folder}/${entry.name}`) : `${folder}/${entry.name}`));
}

const isPage = (path) => path.endsWith('.md');
const files = folders.flatMap(filesUnder);

export const pages = [...readdirSync(root), ...files].filter(isPage);
export const sourceFiles = files.filter((path) => !isPage(path) && !path.startsWith('docs/'));

export const withoutBlocks = (text) => text.replace(/```.*?```/gs, '');

/** The text of each piece of inline code. */
export function codeSpans(text) {
  return [...withoutBlocks(text).matchAll(/(`+)(.+?)\1/gs)].map(([, , code]) => code.replaceAll('\n', ' '));
}

/** The lines of a page's shell blocks, with continued lines joined. */
export function shellLines(text) {
  return [...text.matchAll(/```(?:sh|console)\n(.*?)```/gs)].flatMap(([, block]) =>
    block.replaceAll('\\\n', ' ').trim().split('\n'),
  );
}

/** The words of a command as a shell passes them, up to a comment, a pipe or a redirection. */
export function wordsOf(command) {
  const words = command.match(/(?:'[^']*'|"[^"]*"|[^\s'"])+/g) ?? [];
  const end = words.findIndex((word) => /^(#|\|$|>|&)/.test(word));
  return (end < 0 ? words : words.slice(0, end)).map((word) => word.replace(/^(['"])(.*)\1$/, '$2'));
}

/** Rejects when the command fails. */
export async function backsight(args, options = {}) {
  return (await promisify(execFile)(process.execPath, [cli, ...args], options)).stdout;
}
