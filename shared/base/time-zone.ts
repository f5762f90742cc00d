import { DAY, HOUR, MINUTE, SECOND } from './units.js';

export const timeZoneFault = 'must be an IANA time zone such as Europe/Berlin';

/** An IANA time zone. Times are milliseconds since 1970; a wall time is the local clock's reading, counted as if UTC. */
export class TimeZone {
  static readonly utc = new TimeZone('UTC', undefined);

  readonly name: string;
  readonly #format: Intl.DateTimeFormat | undefined;
  readonly #offsetsByDay = new Map<number, number>();

  private constructor(name: string, format: Intl.DateTimeFormat | undefined) {
    this.name = name;
    this.#format = format;
  }

  static find(name: string): TimeZone | undefined {
    if (name === 'UTC') return TimeZone.utc;
    // Only some versions of Node take a bare offset such as +02:00.
    if (!/^[A-Za-z]/.test(name)) return undefined;
    try {
      return new TimeZone(name, new Intl.DateTimeFormat('en-US', { timeZone: name, timeZoneName: 'longOffset' }));
    } catch {
      return undefined;
    }
  }

  offsetAt(time: number): number {
    if (!this.#format) return 0;
    const day = Math.floor(time / DAY);
    const offset = this.#offsetOfDay(day);
    return offset === this.#offsetOfDay(day + 1) ? offset : this.#lookUp(time);
  }

  /** The first moment at which the clock reads `wall`, or jumps past it. */
  firstMomentAt(wall: number): number {
    const before = this.offsetAt(wall - DAY);
    const after = this.offsetAt(wall + DAY);
    if (this.offsetAt(wall - before) === before) return wall - before;
    if (this.offsetAt(wall - after) === after) return wall - after;
    return this.changeBetween(wall - after, wall - before);
  }

  /** The moment between `start` and `end` at which the UTC offset changes. */
  changeBetween(start: number, end: number): number {
    const offset = this.offsetAt(start);
    let [early, late] = [start, end];
    while (late - early > 1) {
      const middle = Math.floor((early + late) / 2);
      if (this.offsetAt(middle) === offset) early = middle;
      else late = middle;
    }
    return late;
  }

  #offsetOfDay(day: number): number {
    const offset = this.#offsetsByDay.get(day) ?? this.#lookUp(day * DAY);
    this.#offsetsByDay.set(day, offset);
    return offset;
  }

  #lookUp(time: number): number {
    const text = this.#format?.format(time) ?? '';
    const [, sign, hours = 0, minutes = 0, seconds = 0] = /GMT([+-])(\d\d):(\d\d)(?::(\d\d))?/.exec(text) ?? [];
    const offset = Number(hours) * HOUR + Number(minutes) * MINUTE + Number(seconds) * SECOND;
    return sign === '-' ? -offset : offset;
  }
}
