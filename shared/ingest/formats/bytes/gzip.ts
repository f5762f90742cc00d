import { finished } from 'node:stream/promises';
import { createGunzip } from 'node:zlib';
import { type Content, FileRefusedError } from '../format.js';
import { decodedContent } from './decoded-content.js';

/** Telemetry shrinks 10 to 50 times, and one line repeated about 300 times. Deflate can reach 1,000. */
export const gzipLimit = { expansion: 500, afterBytes: 32 * 1024 * 1024 } as const;

/** What zlib gets at a time. It can grow to 8 MB. */
const PIECE_BYTES = 8 * 1024;
const CUT_SHORT = 'The gzip data ends too early: the file is cut off.';

/** `at` is where the piece starts that zlib could not read. */
type Outcome = { kind: 'whole' } | { kind: 'cut-short' } | { kind: 'damaged'; at: number };

/** Content that is not a gzip comes back as it is. */
export async function gunzipped(source: Content): Promise<Content> {
  if (source.head[0] !== 0x1f || source.head[1] !== 0x8b) return source;
  return decodedContent(source, async function* (breakOff) {
    const given = { bytes: 0 };
    let outcome = yield* inflate(source, given);
    // zlib drops what it has decoded in the call that fails, so that piece is given again byte by byte.
    if (outcome.kind === 'damaged') outcome = yield* inflate(source, given, outcome.at);
    if (outcome.kind === 'cut-short') breakOff(CUT_SHORT);
    if (outcome.kind === 'damaged') breakOff(`The gzip data is damaged near byte ${outcome.at}. No more can be read.`);
  });
}

/** Yields the output past `given.bytes`, and counts it there. */
async function* inflate(source: Content, given: { bytes: number }, slowAt?: number): AsyncGenerator<Buffer, Outcome> {
  const members = new Members();
  let read = 0;
  let written = 0;
  try {
    for await (const piece of piecesOf(source, slowAt)) {
      const isSound = await members.write(piece);
      for (const output of members.take()) {
        const fresh = output.subarray(Math.max(0, given.bytes - written));
        written += output.length;
        given.bytes += fresh.length;
        yield fresh;
      }
      if (!isSound) return { kind: 'damaged', at: read };
      read += piece.length;
      if (written > gzipLimit.afterBytes && written > read * gzipLimit.expansion) throw expandsTooFar();
    }
    return { kind: (await members.end()) ? 'whole' : 'cut-short' };
  } finally {
    members.close();
  }
}

async function* piecesOf(source: Content, slowAt = Number.POSITIVE_INFINITY): AsyncIterable<Buffer> {
  let offset = 0;
  for await (const block of source.blocks(0)) {
    for (let at = 0; at < block.length; ) {
      const isSlow = offset >= slowAt && offset < slowAt + PIECE_BYTES;
      const piece = block.subarray(at, at + (isSlow ? 1 : PIECE_BYTES));
      at += piece.length;
      offset += piece.length;
      yield piece;
    }
  }
}

/** zlib's stream, driven one write at a time, so that its output never piles up and none is lost with an error. */
class Members {
  readonly #gunzip = createGunzip({ chunkSize: 256 * 1024 });
  readonly #output: Buffer[] = [];
  #isInPadding = false;
  #onError = (): void => {};

  constructor() {
    this.#gunzip.on('data', (data: Buffer) => this.#output.push(data)).on('error', () => this.#onError());
  }

  /** False when the piece is damaged. */
  async write(piece: Buffer): Promise<boolean> {
    if (this.#isInPadding) return isZeros(piece);
    const before = this.#gunzip.bytesWritten;
    const isSound = await new Promise<boolean>((resolve) => {
      this.#onError = () => resolve(false);
      this.#gunzip.write(piece, (error) => resolve(!error));
    });
    while (isSound && this.#gunzip.read() !== null);
    // zlib stops at a zero byte after a member, and would ignore whatever follows.
    const unread = piece.subarray(this.#gunzip.bytesWritten - before);
    this.#isInPadding = unread.length > 0;
    return isSound && isZeros(unread);
  }

  take(): Buffer[] {
    return this.#output.splice(0);
  }

  /** False when the last member is unfinished. */
  async end(): Promise<boolean> {
    if (this.#isInPadding) return true;
    const [{ status }] = await Promise.allSettled([finished(this.#gunzip.end())]);
    return status === 'fulfilled';
  }

  close(): void {
    this.#gunzip.destroy();
  }
}

function isZeros(bytes: Buffer): boolean {
  return bytes.every((byte) => byte === 0);
}

function expandsTooFar(): FileRefusedError {
  const message = `The gzip data expands more than ${gzipLimit.expansion} times, which telemetry does not. If it is an export, unpack it first.`;
  return new FileRefusedError('expands_too_far', message);
}
