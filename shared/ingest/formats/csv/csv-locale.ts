import { TimeZone } from '../../../base/time-zone.js';
import { MINUTE } from '../../../base/units.js';
import { fromEpoch } from '../../../model/shapes/record-time.js';
import type { Settings } from '../../../settings/index.js';
import { FileRefusedError } from '../format.js';
import { needsSetting, quoted } from '../refusals.js';
import type { CsvColumn } from './csv-header.js';
import type { DataRow } from './csv-rows.js';
import { type DecimalMark, markShownBy } from './locale-numbers.js';
import { type DateOrder, orderShownBy, readWrittenTime } from './locale-times.js';

/** How one file writes its dates and numbers. */
export interface CsvLocale {
  readonly dateOrder: DateOrder;
  readonly decimalMark: DecimalMark;
  /** For each zone that a heading names in brackets, a function from a local time to its UTC offset in minutes. */
  readonly zones: ReadonlyMap<string | undefined, (wall: number) => number>;
}

/** Infers a file's locale from its cells: 23/6/2026 shows that days come first. Settings apply only if no cell tells. */
export class LocaleSurvey {
  readonly #settings: Settings;
  /** For each finding, the first cell that showed it, to quote in a refusal. */
  readonly #dates: Partial<Record<DateOrder | 'ambiguous' | 'unreadable' | 'readable', string>> = {};
  readonly #numbers: Partial<Record<DecimalMark | 'ambiguous', string>> = {};
  readonly #zones = new Map<string | undefined, (wall: number) => number>();

  constructor(settings: Settings) {
    this.#settings = settings;
  }

  observe({ columns, cells }: DataRow): void {
    for (const [index, column] of columns.entries()) {
      const cell = cells[index];
      if (!cell) continue;
      if (column.type === 'datetime') this.#observeTime(cell, column);
      const mark = isNumeric(column) ? markShownBy(cell) : undefined;
      // The portal writes 1.234 for a fraction in every locale.
      if (mark && !(mark === 'ambiguous' && cell.includes('.'))) this.#numbers[mark] ??= cell;
    }
  }

  /** Throws when the file can be read in two ways. */
  conclude(separator: string): CsvLocale {
    const { readable, unreadable } = this.#dates;
    if (readable === undefined && unreadable !== undefined) {
      const message = `No row has a time that can be read, the first being ${quoted(unreadable)}. Write the times as ISO 8601.`;
      throw new FileRefusedError('unknown_time_format', message);
    }
    return { dateOrder: this.#dateOrder(), decimalMark: this.#decimalMark(separator), zones: this.#zones };
  }

  #observeTime(cell: string, { zone }: CsvColumn): void {
    const time = readWrittenTime(cell);
    this.#dates[time || fromEpoch(cell) ? 'readable' : 'unreadable'] ??= cell;
    if (!time) return;
    const order = orderShownBy(time);
    if (order && !(order === 'ambiguous' && time.isDotted)) this.#dates[order] ??= cell;
    if (time.offsetMinutes === undefined && !this.#zones.has(zone)) this.#zones.set(zone, this.#offsetsOf(zone));
  }

  #dateOrder(): DateOrder {
    const { dmy, mdy, ambiguous } = this.#dates;
    if (!dmy !== !mdy) return dmy ? 'dmy' : 'mdy';
    if (!dmy && !ambiguous) return 'dmy';
    if (this.#settings.BACKSIGHT_DATE_ORDER) return this.#settings.BACKSIGHT_DATE_ORDER;
    const cause =
      dmy && mdy
        ? `The file has the day first in ${quoted(dmy)}, and the month first in ${quoted(mdy)}.`
        : `Nothing in the file tells whether the day or the month comes first in ${quoted(ambiguous ?? '')}.`;
    throw needsSetting('ambiguous_dates', cause, 'BACKSIGHT_DATE_ORDER', 'dmy or mdy');
  }

  #decimalMark(separator: string): DecimalMark {
    const { point, comma, ambiguous } = this.#numbers;
    if (!point !== !comma) return point ? 'point' : 'comma';
    if (!point && !ambiguous) return 'point';
    if (this.#settings.BACKSIGHT_DECIMAL_MARK) return this.#settings.BACKSIGHT_DECIMAL_MARK;
    // Spreadsheets separate with semicolons where the comma is taken.
    if (!point && separator === ';') return 'comma';
    const cause =
      point && comma
        ? `The file has a decimal point in ${quoted(point)}, and a decimal comma in ${quoted(comma)}.`
        : `Nothing in the file tells whether the comma in ${quoted(ambiguous ?? '')} marks decimals or thousands.`;
    throw needsSetting('ambiguous_numbers', cause, 'BACKSIGHT_DECIMAL_MARK', 'point or comma');
  }

  #offsetsOf(label = 'UTC'): (wall: number) => number {
    const fixed = /^(?:UTC|GMT)(?: ?([+-])(\d\d?)(?::?(\d\d))?)?$/i.exec(label);
    if (fixed) return () => (Number(fixed[2] ?? 0) * 60 + Number(fixed[3] ?? 0)) * (fixed[1] === '-' ? -1 : 1);
    // An abbreviation such as IST or CST stands for several zones.
    const named = label.includes('/') ? TimeZone.find(label) : undefined;
    const zone = named ?? TimeZone.find(this.#settings.BACKSIGHT_TIME_ZONE ?? '');
    if (zone) return (wall) => (wall - zone.firstMomentAt(wall)) / MINUTE;
    const cause = `The file's times are in ${quoted(label)}, which does not say how far that is from UTC.`;
    throw needsSetting('unknown_time_zone', cause, 'BACKSIGHT_TIME_ZONE', 'such as Europe/Berlin');
  }
}

export function isNumeric({ type }: CsvColumn): boolean {
  return type === 'number' || type === 'integer';
}
