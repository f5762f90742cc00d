import { describe, expect, it } from 'vitest';
import { simulateBundling } from './simulation/bundling.js';
import { simulate } from './simulation/outcome.js';

/** `SIMULATION_SEEDS=500` or `100-120` gives a longer run, and `SIMULATION_TRACE=1` prints what led to a failure. */
function seedsToRun(range = process.env.SIMULATION_SEEDS ?? '8') {
  const [first, last] = range.includes('-') ? range.split('-').map(Number) : [1, Number(range)];
  return Array.from({ length: last - first + 1 }, (_, index) => first + index);
}

const calm = { seed: 4, files: 1, lineGroups: 3, workers: 1, faultShare: 0 };

it.each(seedsToRun())('settles on the right items and counts after the faults of seed %i', async (seed) => {
  await simulate({ seed });
});

it('settles after a crash at each write in turn', { timeout: 600_000 }, async () => {
  const { writes, trace } = await simulate(calm);
  for (const write of ['send', 'documents', 'create incoming', 'put rejects', 'put files', 'create tables', 'delete']) {
    expect(trace.join('\n')).toContain(`worker0 ${write}`);
  }
  for (let write = 1; write <= writes; write++) await simulate({ ...calm, crashAfterWrite: write });
});

it('settles when the ledger fails while repeated crashes are being recorded', async () => {
  await simulate({ seed: 52 });
});

it('repeats itself exactly for one seed', async () => {
  const { trace } = await simulate({ seed: 2 });
  expect(trace.join('\n')).toMatch(/crash-after/);
  expect((await simulate({ seed: 2 })).trace).toEqual(trace);
});

describe('catches a broken order of writes', () => {
  it.each([
    ['the checkpoint before the documents', { late: /^documents/, after: /^put files/ }, /^documents/, 4],
    ['the checkpoint before the segment', { late: /^create incoming/, after: /^put files/ }, /^lake/, 3],
    ['the checkpoint before the rejects', { late: /^put rejects/, after: /^put files/ }, /^rejects/, 1],
    ['segments deleted before their part is written', { late: /^create tables/, after: /^delete/ }, /^lake/, 12],
  ])('%s', async (_, reorder, complaint, likelySeed) => {
    // A change to the product can move the fault to another seed, so the others follow.
    const simulateUntilCaught = async () => {
      for (const seed of [likelySeed, ...seedsToRun('40')]) await simulate({ seed, reorder });
    };
    await expect(simulateUntilCaught()).rejects.toThrow(complaint);
  });
});

describe('bundling, with purges and late items racing it,', () => {
  it.each(seedsToRun(process.env.SIMULATION_SEEDS ?? '4'))(
    'keeps each item once and no purged one under the faults of seed %i',
    async (seed) => {
      await simulateBundling({ seed });
    },
  );

  it('is caught if it takes its name only after it has checked the parts', async () => {
    const reorder = { late: /^create bundles/, after: /^objects tables\/requests\/$/ };
    const simulateUntilCaught = async () => {
      for (const seed of seedsToRun('40')) await simulateBundling({ seed, reorder });
    };
    await expect(simulateUntilCaught()).rejects.toThrow(/^purged items/);
  });
});
