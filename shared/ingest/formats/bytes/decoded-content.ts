import { type BreakOff, type Content, HEAD_BYTES } from '../format.js';

/** Decodes a file from its start, and calls `breakOff` with the reason if it cannot get to the end. */
export type Decoder = (breakOff: (reason: string) => void) => AsyncIterable<Buffer>;

/** A record that spans blocks is scanned again with each, so small pieces are joined. */
const BLOCK_BYTES = 1024 * 1024;

/** Content that can only be decoded from its start. To resume, a reader decodes it again and skips what it has read. */
export async function decodedContent(
  source: Pick<Content, 'isComplete' | 'breakOff'>,
  decode: Decoder,
): Promise<Content> {
  let breakOff: BreakOff | undefined;

  async function* blocks(from: number, blockBytes = BLOCK_BYTES): AsyncIterable<Buffer> {
    let pieces: Buffer[] = [];
    let held = 0;
    let offset = 0;
    let reason: string | undefined;
    for await (const piece of decode((cause) => {
      reason = cause;
    })) {
      const wanted = piece.subarray(Math.max(0, from - offset));
      offset += piece.length;
      if (wanted.length > 0) pieces.push(wanted);
      held += wanted.length;
      if (held < blockBytes) continue;
      yield Buffer.concat(pieces);
      pieces = [];
      held = 0;
    }
    if (held > 0) yield Buffer.concat(pieces);
    reason = source.breakOff?.()?.reason ?? reason;
    breakOff = reason === undefined ? undefined : { offset, reason };
  }

  let head: Buffer = Buffer.alloc(0);
  for await (const block of blocks(0, HEAD_BYTES)) {
    head = block.subarray(0, HEAD_BYTES);
    if (head.length === HEAD_BYTES) break;
  }
  return { head, isComplete: source.isComplete, blocks, breakOff: () => breakOff };
}
