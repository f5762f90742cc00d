import { isUtf8 } from 'node:buffer';
import { codePages } from '../../../base/code-pages.js';
import type { Settings } from '../../../settings/index.js';
import type { Content } from '../format.js';
import { needsSetting } from '../refusals.js';
import { decodedContent } from './decoded-content.js';

export type Decode = (bytes: Buffer, start: number, end: number) => string;

const highBytes = /[\x80-\xff]+/g;
/** Western text seldom has four accented letters in a row; Cyrillic, Greek and East Asian text nearly always does. */
const foreignWord = /[\x80-\xff]{4,}/g;
const binary = /[^\t\r -\xff]|[\xfd-\xff]{3}/;

/** Each record is UTF-8 if it can be, so a code page that is set for a container does no harm to Azure's own files. */
export function textDecoder(codePage?: string): Decode {
  return (bytes, start, end) => {
    const text = bytes.toString('utf8', start, end);
    if (!text.includes('\uFFFD')) return text;
    const record = bytes.subarray(start, end);
    if (isUtf8(record)) return text;
    return codePage === undefined ? decodeWestern(record) : codePages().decode(record, codePage).toWellFormed();
  };
}

/** Refuses a file that Windows-1252 would clearly garble, unless some of it has been taken already. */
export function decoderFor({ head }: Content, from: number, { BACKSIGHT_ENCODING }: Settings): Decode {
  const line = from === 0 && BACKSIGHT_ENCODING === undefined ? findForeignLine(head) : undefined;
  if (line === undefined) return textDecoder(BACKSIGHT_ENCODING);
  const cause = `Line ${line} is not UTF-8, and does not look like Windows-1252 either.`;
  throw needsSetting('unknown_encoding', cause, 'BACKSIGHT_ENCODING', 'such as windows-1251, gbk or shift_jis');
}

/** Run by run, because an editor can leave one such letter in a file that is otherwise UTF-8. */
function decodeWestern(bytes: Buffer): string {
  return bytes.toString('latin1').replace(highBytes, (run) => {
    const runBytes = Buffer.from(run, 'latin1');
    return isUtf8(runBytes) ? runBytes.toString() : codePages().decode(runBytes, 'windows-1252');
  });
}

function findForeignLine(head: Buffer): number | undefined {
  const end = Math.max(head.lastIndexOf('\n'), head.lastIndexOf('}'), head.lastIndexOf('"'), 0);
  const wholeLines = head.subarray(0, end);
  if (isUtf8(wholeLines)) return undefined;
  const lines = wholeLines.toString('latin1').split('\n');
  // In a file that is mostly UTF-8, such a line is damage, which must not stop the file.
  const inUtf8 = lines.filter((line) => /[\x80-\xff]/.test(line) && isUtf8(Buffer.from(line, 'latin1')));
  return lines.filter(isForeign).length > inUtf8.length ? lines.findIndex(isForeign) + 1 : undefined;
}

function isForeign(line: string): boolean {
  return !binary.test(line) && (line.match(foreignWord) ?? []).some((run) => !isUtf8(Buffer.from(run, 'latin1')));
}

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
