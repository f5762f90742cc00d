/** A literal is converted while the query is translated, and a column by DuckDB. The two must agree. */
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { runKqlTable } from '../../shared/kql/run-kql.js';
import { useKql } from './support.js';

const kql = useKql();

const one = (...choices) => fc.constantFrom(...choices);
const joined = (...parts) => fc.tuple(...parts).map((texts) => texts.join(''));
const maybe = (...parts) => fc.oneof(one(''), { weight: 2, arbitrary: joined(...parts) });

const [year, month] = [one('2026', '2024', '0001', '9999', '26', '75'), one('1', '02', '12', '13')];
const [day, monthName] = [one('5', '05', '19', '29', '31'), one('Jan', 'feb', 'DECEMBER', 'Sept', 'Foo')];
const [mark, weekday] = [one('-', '-', '/'), maybe(one('Sat, ', 'Monday, '))];
const date = fc.oneof(
  { weight: 3, arbitrary: joined(year, mark, month, mark, day) },
  joined(month, mark, day, mark, year),
  joined(weekday, day, one(' ', '-'), monthName, one(' ', '-'), year),
  joined(weekday, monthName, one(' '), day, one(' ', ', '), year),
  one('2026', '2026-02', '20260105', '202601051004', '20260105100405', '0000-01-01'),
);
const seconds = maybe(one(':05', ':5', ':59', ':60'), maybe(one('.1', '.123', '.1234567', '.999999999')));
const clock = joined(one('0', '1', '09', '12', '23', '24'), maybe(one(':04', ':4', ':59'), seconds));
const zone = one('', '', 'Z', ' GMT', ' UTC', '+02:00', ' +02:00', '-0530', ' -05', ' CET');
const padded = (text) => joined(one('', '', '', ' ', '\t'), text, one('', '', '', ' ', '\n'));
const datetimeText = padded(joined(date, maybe(one('T', ' ', ', '), clock, one('', '', ' AM', ' pm'), zone)));

const count = one('0', '2', '90', '1.5', '.5', '2.', '1e3', '50', '9007199254740993', '99999999999999999999');
const unit = one('', 'd', ' days', 'h', 'min', 's', 'ms', 'microseconds', 'nanoseconds', 'tick', 'w');
const timespanText = padded(
  fc.oneof(
    joined(one('', '-', '+'), count, unit),
    joined(one('', '-'), maybe(one('1.', '2:', '10675200.')), one('0', '02', '100'), one(':3', ':75'), seconds),
  ),
);

const strings = (text) => text.map((each) => JSON.stringify(each));
const written = (type, ...texts) => one(...texts, 'null').map((text) => `${type}(${text})`);
const otherText = one('', '12', '-7', '0x1F', '1.5', '1e21', 'true', 'NaN', 'null', '"2026"', '1(2)', 'é\n"\u0001/');
const allTargets = 'tostring toint tolong toreal todecimal tobool todatetime totimespan pack_array'.split(' ');

test.each([
  ['text as a datetime', 'string', strings(datetimeText), ['todatetime'], 300],
  ['text as a timespan', 'string', strings(timespanText), ['totimespan'], 150],
  ['other text', 'string', strings(otherText), [...allTargets, 'toguid'], 40],
  ['a bool', 'bool', written('bool', 'true', 'false'), allTargets, 10],
  ['an int', 'int', written('int', '0', '-7', '2147483647'), allTargets, 15],
  ['a long', 'long', written('long', '0', '-7', '9007199254740993', '9223372036854775807'), allTargets, 20],
  ['a real', 'real', written('real', '2', '-2.9', '1e-7', '1e16', '1e21', '1.5e300', 'nan', '-inf'), allTargets, 40],
  ['a datetime', 'datetime', written('datetime', '0001-01-01', '2026-01-05 10:00:00.1234567'), allTargets, 10],
  ['a timespan', 'timespan', written('timespan', '0s', '-1.02:03:04.5', '1tick'), allTargets, 15],
  ['a guid', 'guid', written('guid', '74BE27DE-1E4E-49D9-B579-FE0B331D3642'), allTargets, 10],
  ['a dynamic', 'dynamic', written('dynamic', '1', '1.5', 'true', '"2026-01-05"', '"2d"', '[1]'), allTargets, 25],
])('%s converts alike from a literal and from a column', async (_, type, literal, targets, numRuns) => {
  const literals = [...new Set(fc.sample(literal, { seed: 22, numRuns }))];
  const converted = (subject) => targets.map((target) => `tostring(${target}(${subject}))`).join(', ');
  const rowsOf = async (text) => (await runKqlTable(kql.app, { text })).rows;
  const labelled = (rows) => rows.map((row, index) => [literals[index], ...row]);

  const fromColumn = await rowsOf(`datatable(v: ${type}) [${literals}] | project ${converted('v')}`);

  const fromLiterals = [];
  for (let start = 0; start < literals.length; start += 10) {
    const cells = literals.slice(start, start + 10).map(converted);
    fromLiterals.push(...(await rowsOf(`union ${cells.map((each) => `(print ${each})`)}`)));
  }
  expect(labelled(fromColumn)).toEqual(labelled(fromLiterals));
  expect(fromColumn.flat().filter(Boolean).length).toBeGreaterThan(literals.length / 5);
});

test.each([
  ['2026-01-05 10:00:00.123 +02:00', '2026-01-05T08:00:00.1230000Z'],
  ['2026-01-05 1:04:05 PM', '2026-01-05T13:04:05.0000000Z'],
  ['12/19/2026, 10:00:00.000 AM', '2026-12-19T10:00:00.0000000Z'],
  ['12/19/2026, 12:30:00.000\u202fAM', '2026-12-19T00:30:00.0000000Z'],
  ['Saturday, 08-Nov-14 15:05 GMT', '2014-11-08T15:05:00.0000000Z'],
  ['Nov 8, 1975 12:05 PM -0530', '1975-11-08T17:35:00.0000000Z'],
  ['20260105100405', '2026-01-05T10:04:05.0000000Z'],
  ['2026-02', '2026-02-01T00:00:00.0000000Z'],
  ['2026-02-29T00:00:00Z', ''],
  ['31 Apr 2026', ''],
])('todatetime(%j) is %j', async (text, expected) => {
  const query = `print s = "${text}" | project tostring(todatetime(s)), tostring(todatetime("${text}"))`;

  expect(await kql.rows(query)).toEqual([[expected, expected]]);
});
