import { beforeAll, expect, it } from 'vitest';
import { USAGE as deployUsage } from '../../scripts/deploy/options.mjs';
import { backsight, codeSpans, pages, read, shellLines, wordsOf } from './support.js';

const { scripts } = JSON.parse(read('package.json'));
const flagsIn = (text) => text.match(/(?<![\w-])--[a-z][\w-]*/g) ?? [];
const flagsAmong = (words) => words.filter((word) => /^--[a-z]/.test(word)).map((word) => word.split('=')[0]);

/** Each command of the command line, such as `jobs list`, with the flags and subcommands that its help lists. */
const commands = new Map();

async function learnFromHelp(path) {
  const help = await backsight([...path, '--help']);
  const [options, listing = ''] = help.split('\nCommands:\n');
  const subcommands = (listing.match(/(?<=^ {2})[a-z][\w-]*/gm) ?? []).filter((name) => name !== 'help');
  const flags = flagsIn((options.match(/^ {2}(-\w, )?--[\w-]+/gm) ?? []).join(' '));
  commands.set(path.join(' '), { flags, subcommands });
  for (const name of subcommands) await learnFromHelp([...path, name]);
}

beforeAll(() => learnFromHelp([]));

/** The words that follow `start` wherever a page shows it as code. */
function shownCalls(page, start) {
  const text = read(page);
  return [...shellLines(text), ...codeSpans(text)].flatMap((line) => {
    const match = start.exec(line);
    return match ? [wordsOf(line.slice(match.index + match[0].length))] : [];
  });
}

/** The words of a call that name no command, or no flag of its command. */
function unknownWords(words, path = []) {
  const { flags, subcommands } = commands.get(path.join(' '));
  const [first = '', ...rest] = words;
  if (subcommands.includes(first)) return unknownWords(rest, [...path, first]);
  if (subcommands.length > 0 && /^[a-z]/.test(first)) return [first];
  return flagsAmong(words).filter((flag) => !flags.includes(flag));
}

const flagsByScript = {
  deploy: [...flagsIn(deployUsage), '--help'],
  bench: flagsIn(read('bench/run.ts')),
  'bench:cost': flagsIn(read('bench/cost.ts')),
};

it('notices a command or flag that does not exist', () => {
  expect(unknownWords(['injest', 'exports'])).toEqual(['injest']);
  expect(unknownWords(['jobs', 'lsit'])).toEqual(['lsit']);
  expect(unknownWords(['jobs', 'list', '--admin', '--port', '1'])).toEqual(['--port']);
});

it.each(pages)('%s shows only commands, scripts and flags that exist', (page) => {
  const ofCommands = shownCalls(page, /(?:^\s*|npx |\$ |=\S+ )backsight /).flatMap((words) => unknownWords(words));
  const ofStart = shownCalls(page, /npm start -- /).flatMap((words) => unknownWords(['serve', ...words]));
  const ofScripts = shownCalls(page, /npm run /).flatMap(([name, ...words]) => {
    if (!Object.hasOwn(scripts, name)) return [name];
    return flagsAmong(words).filter((flag) => name in flagsByScript && !flagsByScript[name].includes(flag));
  });

  expect([...ofCommands, ...ofStart, ...ofScripts]).toEqual([]);
});

it('each flag that the pages name by itself belongs to some command', () => {
  const ofAzureCli = ['--query'];
  const known = new Set([
    ...[...commands.values()].flatMap(({ flags }) => flags),
    ...Object.values(flagsByScript).flat(),
    ...flagsIn(read('.ci/run')),
    ...ofAzureCli,
  ]);
  const named = pages.flatMap((page) => codeSpans(read(page)).filter((code) => code.startsWith('--')));

  expect(named).not.toEqual([]);
  expect(flagsIn(named.join(' ')).filter((flag) => !known.has(flag))).toEqual([]);
});
