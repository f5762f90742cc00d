import { once } from 'node:events';
import { printable } from '../../shared/base/log.js';

/** A slow pipe holds the producer back, so memory stays bounded. */
export async function writeOut(pieces: Iterable<string> | AsyncIterable<string>): Promise<void> {
  const { stdout } = process;
  for await (const piece of pieces) {
    if (!stdout.write(stdout.isTTY ? safeLines(piece) : piece)) await once(stdout, 'drain');
  }
}

export function warn(message: string): void {
  process.stderr.write(`${safeText(message)}\n`);
}

/** Escapes what could drive a terminal, or reorder what it shows. The escapes are valid inside a JSON string. */
export function safeText(text: string): string {
  return printable(text).replace(/[\u202a-\u202e\u2066-\u2069]/g, (char) => `\\u${char.charCodeAt(0).toString(16)}`);
}

function safeLines(text: string): string {
  return text.split(/\r?\n/).map(safeText).join('\n');
}

/** `1 file`, `2,000 files`. */
export function counted(count: number, noun: string): string {
  return `${count.toLocaleString('en')} ${noun}${count === 1 ? '' : 's'}`;
}
