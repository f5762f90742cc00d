import type { Content, Span } from '../format.js';

/** Without its line feed. Of a line that is too long, `bytes` is only the start. */
export interface Line extends Span {
  readonly bytes: Buffer;
  /** No line feed follows it. It may be empty. */
  readonly isLast: boolean;
}

/** The lines that each block completes, and then the last one. */
export async function* linesOf(content: Content, from: number, maxLineBytes: number): AsyncIterable<Line[]> {
  let pieces: Buffer[] = [];
  let start = from;
  let offset = from;
  for await (const block of content.blocks(from)) {
    const lines: Line[] = [];
    for (let at = 0; at < block.length; ) {
      const feed = block.indexOf('\n', at);
      if (offset + at - start <= maxLineBytes) pieces.push(block.subarray(at, feed < 0 ? undefined : feed));
      if (feed < 0) break;
      lines.push({ start, end: offset + feed, bytes: Buffer.concat(pieces), isLast: false });
      at = feed + 1;
      [start, pieces] = [offset + at, []];
    }
    offset += block.length;
    yield lines;
  }
  yield [{ start, end: offset, bytes: Buffer.concat(pieces), isLast: true }];
}
