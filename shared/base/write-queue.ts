interface Waiting<Input, Output> {
  readonly input: Input;
  resolve(output: Promise<Output>): void;
}

interface Options<Input> {
  /** How many of the waiting inputs go into the next write. By default, all. */
  take?(waiting: readonly Input[]): number;
  beforeEach?(): Promise<unknown>;
}

/**
 * Makes one write at a time, so that the inputs which arrive meanwhile share the next. `write` gives an outcome for
 * each input. The function that is returned submits one input.
 */
export function writeQueue<Input, Output>(
  write: (group: readonly Input[]) => Promise<readonly (Output | Promise<Output>)[]>,
  { take, beforeEach }: Options<Input>,
): (input: Input) => Promise<Output> {
  const waiting: Waiting<Input, Output>[] = [];
  let isWriting = false;

  async function writeAll(): Promise<void> {
    isWriting = true;
    while (waiting.length > 0) {
      if (beforeEach) await beforeEach();
      const group = waiting.splice(0, take?.(waiting.map(({ input }) => input)) ?? waiting.length);
      const writing = write(group.map(({ input }) => input));
      for (const [index, { resolve }] of group.entries()) resolve(writing.then((outputs) => outputs[index] as Output));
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
