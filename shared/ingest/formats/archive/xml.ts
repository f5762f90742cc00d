import sax from 'sax';
import { describeError } from '../../../base/errors.js';
import { limits } from '../../../model/limits.js';
import { damagedArchive, type Member } from './archive.js';

/** Names come without their prefix, which each program chooses for itself. */
export interface XmlHandlers {
  open?(name: string, attributes: Readonly<Record<string, string>>): void;
  /** `text` is what the element holds after its last child. */
  close?(name: string, text: string): void;
}

const MOST_DEPTH = 100;
/** What the handlers make of one piece is held until the caller takes it. */
const PIECE_CHARACTERS = 16 * 1024;

/** Parses a file of a workbook as a stream. It yields after each piece, so that the caller can pass on what it has. */
export async function* parseXml(file: Member, { open, close }: XmlHandlers): AsyncIterable<void> {
  const parser = sax.parser(true);
  let text = '';
  let depth = 0;
  parser.onopentag = ({ name, attributes }) => {
    if (++depth > MOST_DEPTH) throw damagedArchive('its XML is nested too deeply.');
    text = '';
    open?.(withoutPrefix(name), attributes as Record<string, string>);
  };
  parser.onclosetag = (name) => {
    depth--;
    close?.(withoutPrefix(name), text);
    text = '';
  };
  parser.ontext = (more) => {
    // A row with this much is a reject anyway.
    if (text.length <= limits.recordBytes) text += more;
  };
  parser.oncdata = parser.ontext;
  parser.onerror = (error) => {
    throw damagedArchive(describeError(error));
  };

  const decoder = new TextDecoder();
  for await (const bytes of file.bytes()) {
    const xml = decoder.decode(bytes, { stream: true });
    for (let at = 0; at < xml.length; at += PIECE_CHARACTERS) {
      parser.write(xml.slice(at, at + PIECE_CHARACTERS));
      yield;
    }
  }
  parser.close();
}

export async function readXml(file: Member | undefined, handlers: XmlHandlers): Promise<void> {
  if (file) for await (const _piece of parseXml(file, handlers));
}

function withoutPrefix(name: string): string {
  return name.slice(name.indexOf(':') + 1);
}
