import { inboxLineOpening, parseInboxLine } from '../../hub/inbox-line.js';
import { entriesOfMessage } from '../../hub/message.js';
import { type Line, linesOf } from '../bytes/lines.js';
import { type Entry, type Format, REJECT_TEXT_BYTES, rejectReasons } from '../format.js';

/** Above any line of ours: a dedicated hub takes messages of 20 MB, and JSON adds escapes. */
const MAX_LINE_BYTES = 64 * 1024 * 1024;

/** Hub messages as the hub trigger and `backsight send` store them, one to a line. */
export const inboxFormat: Format = {
  name: 'inbox',
  countsRepeatsOver: 'run',
  matches: (head) => inboxLineOpening.test(head.toString('latin1', 0, 400)),

  async *read(content, from) {
    for await (const lines of linesOf(content, from, MAX_LINE_BYTES)) for (const line of lines) yield entriesOf(line);
  },
};

function entriesOf({ start, end, bytes, isLast }: Line): Entry[] {
  const span = { start, end: isLast ? end : end + 1 };
  const line = bytes.toString();
  const message = parseInboxLine(line);
  if (message) return entriesOfMessage(message, span);
  const text = bytes.toString('utf8', 0, REJECT_TEXT_BYTES).trimEnd();
  if (isLast) return end > start ? [{ kind: 'tail', ...span, reason: rejectReasons.unfinished, text }] : [];
  return line.trim() === '' ? [] : [{ kind: 'reject', ...span, reason: 'The line is not a hub message.', text }];
}
