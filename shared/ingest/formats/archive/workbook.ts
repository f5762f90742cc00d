/**
 * Gives each sheet of an Excel workbook as CSV, so that it is read by the same rules and its rows get the same ids.
 * The libraries for workbooks either hold a whole sheet in memory or write it to disk, so its XML is streamed here.
 */

import { DAY, MEGABYTE } from '../../../base/units.js';
import { FileRefusedError } from '../format.js';
import { damagedArchive, type Member } from './archive.js';
import { parseXml, readXml, type XmlHandlers } from './xml.js';

export const WORKBOOK_FILE = 'xl/workbook.xml';
const TEXTS_FILE = 'xl/sharedStrings.xml';
const STYLES_FILE = 'xl/styles.xml';
const sheetFile = /^xl\/worksheets\/([^/]+)\.xml$/;

/** The texts and styles of all sheets have to be in memory. */
const MOST_SHARED_BYTES = 128 * MEGABYTE;
const MOST_ROW_CHARACTERS = 16 * MEGABYTE;
const MOST_COLUMNS = 16_384;
/** The ids of Excel's built-in formats for dates and times, East Asian ones included. */
const builtInDateFormat = /^(?:1[4-9]|2[0-27-9]|3[0-6]|4[5-7]|5[0-8])$/;

/** What the cells of every sheet refer to. */
interface Workbook {
  readonly texts: readonly string[];
  /** By the index of a cell's style. */
  readonly isDateStyle: readonly boolean[];
  /** A date is a number of days since this moment. */
  readonly epoch: number;
}

export function isWorkbookFile(name: string): boolean {
  return [WORKBOOK_FILE, TEXTS_FILE, STYLES_FILE].includes(name) || sheetFile.test(name);
}

export async function* sheetsOf(files: ReadonlyMap<string, Member>): AsyncIterable<Member> {
  if ((files.get(TEXTS_FILE)?.size ?? 0) + (files.get(STYLES_FILE)?.size ?? 0) > MOST_SHARED_BYTES) {
    const message = `The workbook has more than ${MOST_SHARED_BYTES / MEGABYTE} MB of text. Save it as CSV.`;
    throw new FileRefusedError('expands_too_far', message);
  }
  const workbook = {
    texts: await readTexts(files.get(TEXTS_FILE)),
    isDateStyle: await readDateStyles(files.get(STYLES_FILE)),
    epoch: await readEpoch(files.get(WORKBOOK_FILE)),
  };
  for (const [path, file] of files) {
    const name = sheetFile.exec(path)?.[1];
    if (name) yield { name, isSheet: true, bytes: () => csvOf(file, workbook) };
  }
}

async function* csvOf(sheet: Member, workbook: Workbook): AsyncIterable<Buffer> {
  const rows: string[][] = [];
  let cells: string[] = [];
  let cell: Readonly<Record<string, string>> = {};
  let value = '';
  let rowLength = 0;
  const count = (text: string): string => {
    rowLength += text.length;
    if (rowLength > MOST_ROW_CHARACTERS) throw damagedArchive('a row is too long.');
    return text;
  };
  const addRun = (text: string): void => {
    value += count(text);
  };
  const handlers = withTexts(addRun, {
    open(name, attributes) {
      if (name === 'c') cell = attributes;
    },
    close(name, text) {
      if (name === 'v') value = text;
      if (name === 'c') {
        cells[columnOf(cell.r, cells.length)] = count(textOfCell(value, cell, workbook));
        value = '';
      }
      if (name === 'row') {
        rows.push(cells);
        cells = [];
        rowLength = 0;
      }
    },
  });
  // A sheet leaves out the empty cells at the end of a row, but a row of a CSV is as wide as its header.
  let width = 0;
  for await (const _piece of parseXml(sheet, handlers)) {
    for (const row of rows.splice(0)) {
      if (!row.some(Boolean)) continue;
      width = Math.max(width, row.length);
      const quoted = Array.from({ length: width }, (_, index) => `"${row[index]?.replaceAll('"', '""') ?? ''}"`);
      yield Buffer.from(`${quoted.join(',')}\n`);
    }
  }
}

/** `t` is the cell's type, and `s` its style. Only the style tells a date from another number. */
function textOfCell(value: string, { t = 'n', s = '0' }: Readonly<Record<string, string>>, workbook: Workbook): string {
  if (value === '') return '';
  if (t === 'b') return String(value === '1');
  if (t === 's') {
    const text = workbook.texts[Number(value)];
    if (text === undefined) throw damagedArchive('a cell refers to a text that the workbook lacks.');
    return text;
  }
  if (t !== 'n' || !workbook.isDateStyle[Number(s)]) return value;
  // Without a zone, so that the heading decides it. The number is exact only to about a millisecond.
  const time = new Date(workbook.epoch + Math.round(Number(value) * DAY));
  return Number.isNaN(time.getTime()) ? value : time.toISOString().slice(0, -1);
}

/** From a reference such as `AB7`. A cell without one is the next in its row. */
function columnOf(reference: string | undefined, next: number): number {
  const letters = /^[A-Z]+/.exec(reference ?? '')?.[0];
  const column = letters ? [...letters].reduce((sum, letter) => sum * 26 + letter.charCodeAt(0) - 64, 0) - 1 : next;
  if (column >= MOST_COLUMNS) throw damagedArchive('a row has too many cells.');
  return column;
}

async function readTexts(file: Member | undefined): Promise<string[]> {
  const texts: string[] = [];
  let runs = '';
  const close = (name: string): void => {
    if (name !== 'si') return;
    texts.push(runs);
    runs = '';
  };
  const addRun = (text: string): void => {
    runs += text;
  };
  await readXml(file, withTexts(addRun, { close }));
  return texts;
}

/** Calls `onText` for each run of a formatted text, but not for the hints on how to pronounce Japanese. */
function withTexts(onText: (text: string) => void, { open, close }: XmlHandlers): XmlHandlers {
  let isInHint = false;
  return {
    open(name, attributes) {
      if (name === 'rPh') isInHint = true;
      open?.(name, attributes);
    },
    close(name, text) {
      if (name === 'rPh') isInHint = false;
      if (name === 't' && !isInHint) onText(unescaped(text));
      close?.(name, text);
    },
  };
}

/** Excel writes a character that XML cannot hold as `_x000D_`. */
function unescaped(text: string): string {
  return text.replace(/_x([0-9a-f]{4})_/gi, (_, code: string) => String.fromCharCode(Number.parseInt(code, 16)));
}

async function readDateStyles(file: Member | undefined): Promise<boolean[]> {
  const ownFormats = new Map<string, string>();
  const isDateStyle: boolean[] = [];
  let isInCellStyles = false;
  await readXml(file, {
    open(name, { numFmtId = '0', formatCode = '' }) {
      if (name === 'numFmt') ownFormats.set(numFmtId, formatCode);
      if (name === 'cellXfs') isInCellStyles = true;
      if (name !== 'xf' || !isInCellStyles) return;
      const placeholders = ownFormats.get(numFmtId)?.replace(/"[^"]*"|\[[^\]]*\]|\\./g, '');
      isDateStyle.push(placeholders ? /[ymdh]/i.test(placeholders) : builtInDateFormat.test(numFmtId));
    },
    close(name) {
      if (name === 'cellXfs') isInCellStyles = false;
    },
  });
  return isDateStyle;
}

/** Excel for Mac used to count from 1904, and a workbook says if it still does. */
async function readEpoch(file: Member | undefined): Promise<number> {
  let epoch = Date.UTC(1899, 11, 30);
  await readXml(file, {
    open(name, { date1904 }) {
      if (name === 'workbookPr' && (date1904 === '1' || date1904 === 'true')) epoch = Date.UTC(1904, 0, 1);
    },
  });
  return epoch;
}
