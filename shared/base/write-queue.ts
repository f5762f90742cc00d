import { type BatchLimit, byCount, inBatches } from './batches.js';

interface Waiting<Input, Output> {
  readonly input: Input;
  resolve(output: Promise<Output>): void;
}

/**
 * Makes one write at a time, so that the inputs which arrive meanwhile share the next. `write` gives an outcome for
 * each input. The function that is returned submits one input.
 */
export function writeQueue<Input, Output>(
  write: (group: readonly Input[]) => Promise<readonly (Output | Promise<Output>)[]>,
  { limit = byCount(Infinity), beforeEach }: { limit?: BatchLimit<Input>; beforeEach?: () => Promise<unknown> },
): (input: Input) => Promise<Output> {
  const waiting: Waiting<Input, Output>[] = [];
  let isWriting = false;

  async function writeAll(): Promise<void> {
    isWriting = true;
    while (waiting.length > 0) {
      if (beforeEach) await beforeEach();
      const inputs = waiting.map(({ input }) => input);
      const [group = []] = inBatches(inputs, limit);
      const writing = write(group);
      for (const [index, { resolve }] of waiting.splice(0, group.length).entries())
        resolve(writing.then((outputs) => outputs[index] as Output));
      await writing.catch(() => {});
    }
    isWriting = false;
  }

  return (input) =>
    new Promise((resolve) => {
      waiting.push({ input, resolve });
      if (!isWriting) void writeAll();
    });
}
