import { type Content, FileRefusedError } from '../format.js';
import { type Archive, contentOfMember, type Member, nestedArchive } from './archive.js';

/** A zip starts with its first member, or with the end of its directory if it has none. */
const zipOpening = /^504b(?:0304|0506)/;

export function isArchive({ head }: Content): boolean {
  return zipOpening.test(head.toString('hex', 0, 4)) || isTar(head);
}

/** Its members are those that reading its unpacked folder would find. The libraries load only now. */
export async function openArchive(content: Content, packedBytes: number): Promise<Archive> {
  const { format, members } = isTar(content.head)
    ? (await import('./tar.js')).openTar(content, packedBytes)
    : await openZipIn(content);
  return { format, members: filesAmong(members) };
}

async function openZipIn({ ranges }: Content): Promise<Archive> {
  if (!ranges) throw nestedArchive();
  return (await import('./zip.js')).openZip(ranges);
}

/** A workbook is a zip too, but it is a document to its user, and so does not count as nested. */
async function* filesAmong(members: AsyncIterable<Member>): AsyncIterable<Member> {
  for await (const member of members) {
    // Folders and links have no size. macOS adds a hidden file for each file that it packs.
    if (member.size === 0 || /(?:^|\/)\.[^./]/.test(member.name)) continue;
    yield* /\.xls[xm]$/i.test(member.name) ? sheetsIn(member) : [member];
  }
}

/** A file that turns out to be no readable workbook is given as a member that says why. */
async function* sheetsIn(file: Member): AsyncIterable<Member> {
  try {
    const content = await contentOfMember(file);
    const workbook = isArchive(content) ? await openZipIn(content) : undefined;
    if (workbook?.format !== 'xlsx') return yield file;
    for await (const sheet of workbook.members) yield { ...sheet, name: `${file.name}/${sheet.name}` };
  } catch (error) {
    if (!(error instanceof FileRefusedError)) throw error;
    yield {
      name: file.name,
      bytes() {
        throw error;
      },
    };
  }
}

/** A zero byte follows the mark within the header, so no text that has the word at this place can match. */
function isTar(head: Buffer): boolean {
  return /^ustar *\0/.test(head.toString('latin1', 257, 265));
}
