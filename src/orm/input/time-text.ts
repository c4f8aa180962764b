import { DAY, instantsAt, startOfDay, wallTimeAt, zoneClock } from '../../data/time-zone.js';
import { refuse } from '../schema/storable.js';
import { asciiDigits } from './number-text.js';

/** How to read what a person typed. */
export interface TextOptions {
  /** A language tag such as `de-CH`. It says how numbers and dates are written. */
  readonly locale?: string | undefined;
  /** A zone such as `Europe/Berlin`, for times that name no offset. */
  readonly timeZone?: string | undefined;
}

interface WrittenTime {
  /** The date and time as written, as if they were in UTC. */
  readonly wallTime: number;
  readonly hasTime: boolean;
  /** Milliseconds ahead of UTC, if the text says. */
  readonly offset: number | undefined;
}

// In a URL that nobody encoded, the plus of an offset arrives as a space.
const FORM =
  /^(\d{1,4})[-/.] ?(\d\d?)[-/.] ?(\d{1,4})\.?(?:(?:T|,? )(\d\d?):(\d\d)(?::(\d\d)(?:[.,](\d+))?)?(?: ?([ap])m)?(?: ?(Z|UTC|GMT)|(?: ?([+-])| )(\d\d)(?::?(\d\d))?)?)?$/i;

/** What `Date`'s `toString()` and `toUTCString()` give. They name the month, and a zone. */
const PRINTED = /^[A-Z][a-z]{2},? .*\b[A-Z][a-z]{2} .*\d{4} \d\d:\d\d:\d\d GMT/;

function calendarDate(written: readonly string[], locale: string | undefined): string {
  let order = ['year', 'month', 'day'];
  if (written[0]?.length !== 4) {
    if (written[2]?.length !== 4) refuse('must have a year of four digits, as in 2030-01-31');
    if (!locale)
      refuse('may have the day or the month first. Write it like 2030-01-31, or give a locale');
    const types: string[] = new Intl.DateTimeFormat(locale)
      .formatToParts(0)
      .map(({ type }) => type);
    order = types.filter((type) => order.includes(type));
    if (order[2] !== 'year') refuse('must start with the year, as in 2030-01-31');
  }
  const [year, month, day] = ['year', 'month', 'day'].map((type) => written[order.indexOf(type)]);
  return `${year}-${month?.padStart(2, '0')}-${day?.padStart(2, '0')}`;
}

function readTime(typed: string, locale: string | undefined): WrittenTime {
  const text = asciiDigits(typed, locale);
  const printed = PRINTED.test(text) && new Date(text).toJSON();
  const parts = FORM.exec(printed || text);
  if (!parts) refuse('must be a date such as 2030-01-31, or a time such as 2030-01-31T09:30');
  const [hours, minutes = '00', seconds = '00', fraction = '', half, utc, sign, ...zone] =
    parts.slice(4);
  const hour =
    half && Number(hours) <= 12 ? (Number(hours) % 12) + (/p/i.test(half) ? 12 : 0) : (hours ?? 0);
  const clock = `${String(hour).padStart(2, '0')}:${minutes}:${seconds}.${fraction.padEnd(3, '0').slice(0, 3)}`;
  const iso = `${calendarDate(parts.slice(1, 4), locale)}T${clock}Z`;
  const [zoneHours, zoneMinutes] = zone.map((digits) => Number(digits ?? 0)) as [number, number];
  if (new Date(iso).toJSON() !== iso || zoneHours > 23 || zoneMinutes > 59) {
    refuse('is not a day or a time that exists');
  }
  const offset = (sign === '-' ? -60_000 : 60_000) * (zoneHours * 60 + zoneMinutes);
  return {
    wallTime: Date.parse(iso),
    hasTime: !!hours,
    offset: utc || zone[0] ? offset : undefined,
  };
}

/** The instant that a text names. Without a zone, a time with no offset is refused. */
export function instantFromText(text: string, { locale, timeZone }: TextOptions): Date {
  const { wallTime, hasTime, offset } = readTime(text, locale);
  if (offset !== undefined) return new Date(wallTime - offset);
  if (!timeZone) refuse('names no time zone. End it with Z or an offset, or give a timeZone');
  const clock = zoneClock(timeZone);
  const [instant, second] = hasTime ? instantsAt(wallTime, clock) : [startOfDay(wallTime, clock)];
  if (instant === undefined)
    refuse(`does not exist in ${timeZone}, where the clocks skip that time`);
  if (second !== undefined)
    refuse(`happens twice in ${timeZone}, as the clocks go back. Add an offset`);
  return new Date(instant);
}

/** The first instant of the day that a text names and of the next, or null if it names a time. */
export function dayFromText(
  text: string,
  { locale, timeZone = 'UTC' }: TextOptions,
): [Date, Date] | null {
  const { wallTime, hasTime } = readTime(text, locale);
  const start = (midnight: number) => new Date(startOfDay(midnight, zoneClock(timeZone)));
  return hasTime ? null : [start(wallTime), start(wallTime + DAY)];
}

/** The calendar date, as `2030-01-31`, of a text or an instant. */
export function calendarDateOf(given: string | Date, { locale, timeZone }: TextOptions): string {
  const { wallTime, offset } =
    typeof given === 'string' ? readTime(given, locale) : { wallTime: +given, offset: 0 };
  // APIs send a date as its midnight.
  const asWritten = offset === undefined || wallTime % DAY === 0;
  if (!asWritten && !timeZone) {
    refuse(
      'is an instant, whose day depends on the time zone. Write it like 2030-01-31, or give a timeZone',
    );
  }
  const local = asWritten ? wallTime : wallTimeAt(wallTime - offset, zoneClock(timeZone));
  return new Date(local).toJSON()?.slice(0, 10);
}
