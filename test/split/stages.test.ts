import { expect, test } from 'vitest';
import { explainKql } from '../../shared/kql/run-kql.js';
import { useKql } from '../kql/support.js';

const kql = useKql();

async function stagesOf(path, q) {
  const { rows } = await (await kql.fetch(`${path}explain=true`, q && { q })).json();
  return rows[0].split.map(({ kind, blocker, reads }) => {
    return [
      kind,
      ...new Set(reads.map(({ table }) => table)),
      ...(blocker?.match(/serialize|partition|union/) ?? []),
    ].join(' ');
  });
}

test.each([
  ['search "x" | count', [expect.stringMatching(/^aggregate .*traces/)]],
  ['requests | where operation_Id == "x" | sort by timestamp', ['rows requests']],
  ['requests | sample 5', ['limit requests']],
  ['requests | mv-apply n = range(1, 3) on (top 1 by tolong(n)) | distinct name', ['aggregate requests']],
  [
    'requests | where name == "a" | join kind=inner (traces | where message == "b") on operation_Id',
    ['join side requests', 'join side traces'],
  ],
  [
    'exceptions | join requests on operation_Id | summarize count() by name',
    ['first rows exceptions', 'once', 'aggregate requests'],
  ],
  ['requests | sort by timestamp | where name == prev(name) | count', ['rows requests serialize']],
  ['requests | partition by name (top 2 by duration)', ['aggregate requests', 'rows requests partition']],
  ['union requests, (traces | summarize count()) | count', ['rows requests union', 'aggregate traces']],
])('explain shows the stages of %s', async (q, stages) => {
  expect(await stagesOf('/kql?', q)).toEqual([...stages, 'once']);
});

test('explain shows the two passes of a percentile', async () => {
  const stages = await stagesOf('/summary/requests?metrics=p95:duration&');

  expect(stages.filter((stage) => stage !== 'once')).toEqual(['aggregate requests', 'aggregate requests']);
});

test.each(['inner', 'leftanti'])(
  'a cluster gets no batches of a stage that is on both sides of a %s join',
  async (kind) => {
    const text = `let pairs = requests | distinct name, url; pairs | join kind=${kind} pairs on $left.name == $right.url`;
    const { stages } = await kql.app.engine.planSplit(await explainKql(kql.app, { text }), { forCluster: true });

    expect(stages.map((stage) => [stage.kind, stage.source])).toEqual([
      ['aggregate', undefined],
      ['once', undefined],
    ]);
  },
);
