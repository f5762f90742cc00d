import { isNameOfATime } from '../../../model/shapes/record-time.js';
import { type DownloadColumn, isKnownHeading, isTimeHeading } from '../download-columns.js';

export interface CsvColumn extends DownloadColumn {
  /** What the heading says in brackets. */
  readonly zone?: string;
}

export interface CsvDialect {
  readonly separator: string;
  /** A space follows each separator, and is not in the cell. */
  readonly isPadded: boolean;
}

export interface CsvHeader extends CsvDialect {
  /** Where the header's line starts. */
  readonly offset: number;
  /** The portal writes line feeds, so a tool has converted the line ends, including those within cells. */
  readonly hasCarriageReturns: boolean;
  /** A table as Markdown writes it: spaces line up the cells, and a row of dashes follows the header. */
  readonly isMarkdown: boolean;
}

const separators = [',', ';', '\t', '|'];
/** A title or a `sep=;` line can stand above the header. */
const MAX_LINES_ABOVE = 20;

/** The first line that has one of the usual names of the time, or else the first that looks like a header for other reasons. */
export function findHeader(head: Buffer): CsvHeader | undefined {
  if (/^[\s[]*\{/.test(head.toString('utf8', 0, 1024))) return undefined;
  let likely: CsvHeader | undefined;
  let linesAbove = 0;
  for (const { 1: bytes = '', 2: lineEnd, index: offset } of head.toString('latin1').matchAll(/([^\r\n]+)(\r?)/g)) {
    const line = Buffer.from(bytes, 'latin1').toString();
    if (/^\s*\{/.test(line) || linesAbove++ > MAX_LINES_ABOVE) break;
    const bare = line.replace(/\[[^[\]]*\]/g, '');
    const separator = mostFrequentSeparator(bare.replace(/"[^"]*"/g, ''));
    const headings = bare.split(separator).map((heading) => heading.replaceAll('"', '').trim());
    const known = headings.filter(isKnownHeading).length;
    const header = {
      separator,
      isPadded:
        separator !== '\t' && line.includes(`${separator} `) && bare.split(separator).slice(1).every(isIndented),
      offset,
      hasCarriageReturns: lineEnd === '\r',
      isMarkdown: separator === '|' && /^\s*\|| \| /.test(line),
    };
    // "Time,2026-03-01" is a detail about the export, and stands above the header.
    if (headings.some((heading) => /^\d+[./:-]\d/.test(heading))) continue;
    if (headings.some(isTimeHeading)) return header;
    const hasRenamedTime = /\w \[(?:UTC|Local Time)\]/.test(line) || (known > 0 && headings.some(isNameOfATime));
    if ((known >= 2 && known >= headings.length / 2) || (hasRenamedTime && headings.length > 1)) likely ??= header;
  }
  return likely;
}

/** The portal puts the zone after the name of a time column: `timestamp [UTC]`. */
export function splitHeading(heading: string): { name: string; zone?: string } {
  const text = heading.trim();
  const bracket = text.endsWith(']') ? text.lastIndexOf('[') : -1;
  return bracket < 1 ? { name: text } : { name: text.slice(0, bracket).trim(), zone: text.slice(bracket + 1, -1) };
}

function isIndented(heading: string): boolean {
  return heading.startsWith(' ');
}

/** A file of one column has no separator. It gets the tab, so that a comma in a date does not split the cell. */
function mostFrequentSeparator(line: string): string {
  const count = (separator: string): number => line.split(separator).length;
  const found = separators.reduce((best, separator) => (count(separator) > count(best) ? separator : best));
  return count(found) > 1 ? found : '\t';
}

/** Whether the first line is one quoted cell that holds a whole header. */
export function hasHeaderInOneCell(head: Buffer): boolean {
  const cell = /^\uFEFF?"((?:[^"\r\n]|"")+)"[;,\t]*[\r\n]/.exec(head.toString('utf8', 0, 8192))?.[1];
  return cell !== undefined && /[,;]/.test(cell) && findHeader(Buffer.from(cell.replaceAll('""', '"'))) !== undefined;
}
