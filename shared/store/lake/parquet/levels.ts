import { PageWriter } from './page-writer.js';

/** Repetition or definition levels, which say where nulls stand and rows begin. They are run-length encoded. */
export class Levels {
  readonly #runs = new PageWriter(16);
  #level = 0;
  #runLength = 0;
  #countBefore = 0;

  add(level: number, times = 1): void {
    if (level !== this.#level) {
      this.#endRun();
      this.#level = level;
    }
    this.#runLength += times;
  }

  /** Their number, and their bytes after the length of those. */
  finish(): { count: number; bytes: Buffer } {
    this.#endRun();
    const runs = this.#runs.getBytes();
    const bytes = Buffer.allocUnsafe(4 + runs.length);
    bytes.set(runs, bytes.writeUInt32LE(runs.length));
    return { count: this.#countBefore, bytes };
  }

  #endRun(): void {
    if (this.#runLength === 0) return;
    this.#runs.appendVarInt(2 * this.#runLength);
    this.#runs.appendUint8(this.#level);
    this.#countBefore += this.#runLength;
    this.#runLength = 0;
  }
}
