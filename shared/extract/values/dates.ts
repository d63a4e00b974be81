import { cached } from '../../query/cached.ts';
import type { Spelling } from '../../rules/model.ts';

type Day = [year: number, month: number, day: number];

const TIME =
  /(?<![\d:+])T?(\d{1,2}):(\d{2})(?::(\d{2})(\.\d+)?)?(?: ?([ap])\.?m\b\.?)? ?((?:GMT|UTC)?[+-]\d{2}(?::?\d{2})?\b|Z\b|UTC?\b|GMT\b|[ECMP][SD]T\b|CES?T\b)?/i;
const ZONE_HOURS: Record<string, number> = {
  EST: -5,
  EDT: -4,
  CST: -6,
  CDT: -5,
  MST: -7,
  MDT: -6,
  PST: -8,
  PDT: -7,
  CET: 1,
  CEST: 2,
};
const NUMERIC = /(?<!\d)(\d{1,4})(?:[/.-]|年|년) ?(\d{1,2})(?:[/.-]|月|월) ?(\d{1,4})(?!\d)/;
const LONGEST_TEXT = 200;

const fold = (word: string): string =>
  word
    .toLowerCase()
    .normalize('NFD')
    .replace(/[\p{M}.]/gu, '');
const pad = (value: number | string, width = 2): string => String(value).padStart(width, '0');

/** Long and short month names, alone and as they stand in a date, in English and in the given language. */
const monthsOf = cached((locale) => {
  const months = new Map([['sept', 9]]);
  for (const language of ['en', locale]) {
    for (const options of [
      { month: 'long' },
      { month: 'short' },
      { month: 'long', day: 'numeric' },
      { month: 'short', day: 'numeric' },
    ] as const) {
      const format = new Intl.DateTimeFormat(language, { ...options, timeZone: 'UTC', calendar: 'gregory' });
      for (let month = 1; month <= 12; month++) {
        months.set(
          fold(format.formatToParts(Date.UTC(2000, month - 1)).find(({ type }) => type === 'month')?.value ?? ''),
          month,
        );
      }
    }
  }
  return months;
});

/** ISO 8601, with the time and zone only if the text gives them. */
export function readDate(written: string, spelling: Spelling): string | undefined {
  const text = written.slice(0, LONGEST_TEXT);
  const time = TIME.exec(text);
  const rest = time ? text.replace(time[0], ' ') : text;
  const day = numericDay(rest, spelling) ?? writtenDay(rest, spelling.locale ?? 'en');
  if (!day || !exists(day)) return undefined;
  const date = `${pad(day[0], 4)}-${pad(day[1])}-${pad(day[2])}`;
  if (!time) return date;
  const [, hours, minutes, seconds = '00', fraction = '', half, zone] = time;
  const hour = half ? (Number(hours) % 12) + (half.toLowerCase() === 'p' ? 12 : 0) : Number(hours);
  if (hour > 23 || Number(minutes) > 59 || Number(seconds) > 60) return undefined;
  return `${date}T${pad(hour)}:${minutes}:${seconds}${fraction}${offsetOf(zone?.toUpperCase())}`;
}

function numericDay(text: string, { order, locale }: Spelling): Day | undefined {
  const match = NUMERIC.exec(text) ?? /^(\d{4})(\d{2})(\d{2})$/.exec(text);
  if (!match) return undefined;
  const [a, b, c] = match.slice(1).map(Number);
  if (match[1].length === 4) return [a, b, c];
  const readings: Record<string, Day> = {
    dmy: [fullYear(c), b, a],
    mdy: [fullYear(c), a, b],
    ymd: [fullYear(a), b, c],
  };
  const stated = order ?? (locale && orderOf(locale));
  if (stated) return readings[stated];
  const possible = Object.values(readings).filter(exists);
  return new Set(possible.map(String)).size === 1 ? possible[0] : undefined;
}

function writtenDay(text: string, locale: string): Day | undefined {
  const months = monthsOf(locale);
  // The last name wins, since a weekday such as the French "mar." may look like a month.
  const month = text
    .match(/\p{L}[\p{L}\p{M}]+/gu)
    ?.map((word) => months.get(fold(word)))
    .findLast(Boolean);
  const numbers = text.match(/\d+/g) ?? [];
  if (!month || numbers.length !== 2) return undefined;
  const [day, year] = numbers[0].length === 4 ? numbers.reverse() : numbers;
  return [fullYear(Number(year)), month, Number(day)];
}

function orderOf(locale: string): string {
  const parts = new Intl.DateTimeFormat(locale).formatToParts(0);
  return parts.map(({ type }) => (['day', 'month', 'year'].includes(type) ? type[0] : '')).join('');
}

/** Two-digit years are read as RFC 5322 reads them. */
function fullYear(year: number): number {
  return year >= 100 ? year : year + (year < 50 ? 2000 : 1900);
}

function exists([year, month, day]: Day): boolean {
  const date = new Date(Date.UTC(year, month - 1, day));
  return year >= 1000 && date.getUTCMonth() === month - 1 && date.getUTCDate() === day;
}

function offsetOf(zone: string | undefined): string {
  if (zone === undefined) return '';
  if (zone in ZONE_HOURS) return `${ZONE_HOURS[zone] < 0 ? '-' : '+'}${pad(Math.abs(ZONE_HOURS[zone]))}:00`;
  const [, sign, hours, minutes = '00'] = /([+-])(\d{2}):?(\d{2})?/.exec(zone) ?? [];
  return sign && hours + minutes !== '0000' ? `${sign}${hours}:${minutes}` : 'Z';
}
