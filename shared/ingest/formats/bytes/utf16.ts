import type { Content } from '../format.js';
import { decodedContent } from './decoded-content.js';

type Utf16 = 'utf-16le' | 'utf-16be';

/** By the byte-order mark, or by the zero bytes of the ASCII characters that every text format starts with. */
export function utf16Of(head: Buffer): Utf16 | undefined {
  const start = head.toString('hex', 0, 4);
  if (start === 'fffe0000') return undefined;
  if (/^(?:fffe|(?:(?!00)[0-7].00){2})/.test(start)) return 'utf-16le';
  return /^(?:feff|(?:00(?!00)[0-7].){2})/.test(start) ? 'utf-16be' : undefined;
}

export function asUtf8(source: Content, encoding: Utf16): Promise<Content> {
  return decodedContent(source, async function* (breakOff) {
    const decoder = new TextDecoder(encoding);
    for await (const block of source.blocks(0)) yield Buffer.from(decoder.decode(block, { stream: true }));
    if (decoder.decode() !== '') breakOff('The file ends in the middle of a UTF-16 character.');
  });
}
