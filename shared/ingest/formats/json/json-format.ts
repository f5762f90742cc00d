import { OPEN_BRACE } from '../bytes/punctuation.js';
import { decoderFor } from '../bytes/text-encoding.js';
import type { Format } from '../format.js';
import { JsonSplitter } from './json-splitter.js';

export const jsonFormat: Format = {
  name: 'json',
  countsRepeatsOver: 'run',
  onAmbiguity: 'refuse-if-first',

  /** The first lines may be damaged, so it is enough that any line opens an object. The first byte spares most files the search. */
  matches: (head) => head[0] === OPEN_BRACE || /^[\s[\]]*$|(?:^\uFEFF?|[\r\n])[ \t[]*\{/.test(head.toString()),

  async *read(content, from, settings) {
    const splitter = new JsonSplitter(from, decoderFor(content, from, settings));
    for await (const block of content.blocks(from)) {
      // The first line ends the record that the last block left open, so only that much is copied to join it.
      const firstLineEnd = block.indexOf('\n') + 1;
      for (const piece of [block.subarray(0, firstLineEnd), block.subarray(firstLineEnd)]) {
        if (piece.length > 0) yield splitter.push(piece);
      }
    }
    const tail = splitter.tail();
    if (tail) yield [tail];
  },
};
