import { STEPS, spend } from '../markup/budget.ts';
import { cached } from '../query/cached.ts';
import { COMMON_LANGUAGES, EAST_ASIAN, type Entry, entries, lexicon } from './lexicon.ts';
import { type Numeral, numeralsIn, plainDigits, withoutFractions } from './numerals.ts';
import type { Spelling } from './spelling.ts';
import { Unreadable } from './unreadable.ts';

const SECONDS = { week: 604_800, day: 86_400, hour: 3600, minute: 60, second: 1, millisecond: 0.001 };
const { week, day, hour, minute, second } = SECONDS;

const AMOUNT = String.raw`(\d+(?:[.,]\d+)?)`;
/** Years and months have no fixed length, so only none of them will do. */
const ISO = new RegExp(
  `^(-)?P(?=.*\\d)(?:0+Y)?(?:0+M)?(?:${AMOUNT}W)?(?:${AMOUNT}D)?(?:T(?:${AMOUNT}H)?(?:${AMOUNT}M)?(?:${AMOUNT}S)?)?$`,
  'i',
);
const ISO_UNITS = [week, day, hour, minute, second];
const CLOCK = /(?<![\d:.,])(\d+):([0-5]\d)(?::([0-5]\d))?([.,]\d+)?(?![\d:])/;
/** What people write and Intl does not. */
const INFORMAL: Entry<number>[] = [
  ...entries('wks', week),
  ...entries('hrs, hs, 小時', hour),
  ...entries('mins, mn, 分間', minute),
  ...entries('secs', second),
];
const PLURAL_SAMPLES = [1, 1.5, 2, 5, 11];
/** What may stand between two parts of one duration: a comma, and a word such as "and". */
const JOINT = /^[ .,]*(?:[\p{L}&+]{1,3} ?)?$/u;
const IN_WORDS =
  /half|quarter|halb|viertel|demi|quart|medi[ao]|mei[ao]|mezz|полов|[半반]|\d\/\d|\d ?(?:am|pm|uhr)\b|\b(?:an?|one|two|three) (?:day|week|month|year)s?\b.*\d/i;
const LONGEST_TEXT = 200;
const UNCLEAR = new Unreadable(
  'it is not one length of time, in weeks or smaller units; other languages need a locale',
);

const unitsOf = cached((locale) => {
  const units = lexicon([...[locale, 'en', ...EAST_ASIAN].flatMap(unitNames), ...INFORMAL]);
  return {
    ...units,
    leading: new RegExp(`^[ -]?(?:de )?(${units.pattern})`, 'iu'),
    uncounted: new RegExp(`(?:^|[^\\d ] )(?<!\\d de )(${units.pattern})(?=$|[ ,])`, 'giu'),
  };
});

const foreignHours = cached(() => lexicon(COMMON_LANGUAGES.flatMap(unitNames).filter(([, unit]) => unit === hour)));

function unitNames(locale: string): Entry<number>[] {
  return Object.entries(SECONDS).flatMap(([unit, seconds]) =>
    (['long', 'short', 'narrow'] as const).flatMap((unitDisplay) => {
      const format = new Intl.NumberFormat(locale, { style: 'unit', unit, unitDisplay });
      const parts = PLURAL_SAMPLES.flatMap((sample) => format.formatToParts(sample));
      return parts.flatMap(({ type, value }): Entry<number>[] => (type === 'unit' ? [[value, seconds]] : []));
    }),
  );
}

/** Seconds, from ISO 8601, a clock such as 1:02:03, or amounts with their units. */
export function readDuration(text: string, spelling: Spelling): number | Unreadable {
  if (text.length > LONGEST_TEXT) return UNCLEAR;
  spend(16 * STEPS.value + 2 * text.length * STEPS.parsedCharacter);
  const seconds = isoSeconds(text) ?? writtenSeconds(withoutFractions(text, spelling), spelling);
  // Rounding takes out what binary fractions have added.
  return seconds === undefined || !Number.isFinite(seconds) ? UNCLEAR : Number(seconds.toPrecision(15));
}

function isoSeconds(text: string): number | undefined {
  const match = ISO.exec(text);
  if (!match) return undefined;
  const [, minus, ...amounts] = match;
  const total = ISO_UNITS.reduce((sum, unit, at) => sum + unit * Number(amounts[at]?.replace(',', '.') ?? 0), 0);
  return minus ? -total : total;
}

function writtenSeconds(text: string, spelling: Spelling): number | undefined {
  if (IN_WORDS.test(text) || /^(?:P[\dT]|[-−]\d)/.test(text)) return undefined;
  const { leading, meaningsOf } = unitsOf(spelling.locale ?? 'en');
  const clock = CLOCK.exec(text);
  if (clock) {
    const after = text.slice(clock.index + clock[0].length);
    const [unit] = meaningsOf(leading.exec(after)?.[1] ?? '');
    if (unit === undefined && clock[3] === undefined && namesForeignHours(after)) return undefined;
    return /\d/.test(text.replace(CLOCK, '')) ? undefined : clockSeconds(clock, unit);
  }

  const numerals = [...numeralsIn(text)];
  if (numerals.length === 0 || hasUncountedUnit(text, spelling)) return undefined;
  let total = 0;
  let lastUnit = Number.POSITIVE_INFINITY;
  for (const [index, numeral] of numerals.entries()) {
    const match = leading.exec(numeral.after);
    const unit = match ? meaningsOf(match[1])[0] : impliedUnit(numeral, lastUnit);
    const gap = numeral.after.slice(match?.[0].length).split(/\d/)[0];
    if (unit === undefined || unit >= lastUnit || (index < numerals.length - 1 && !isJoint(gap))) return undefined;
    total += Number(plainDigits(numeral.digits, spelling, {})) * unit;
    lastUnit = unit;
  }
  return total;
}

/** Without its locale, "1:30 Std." would pass for a minute and a half. */
function namesForeignHours(text: string): boolean {
  const word = /^ ?(\p{L}+)/u.exec(text)?.[1];
  return word !== undefined && foreignHours('').meaningsOf(word).length > 0;
}

/** Its amount is in words, as in "an hour and 10 minutes". A single letter may be any word. */
function hasUncountedUnit(text: string, { locale = 'en' }: Spelling): boolean {
  const { uncounted, meaningsOf } = unitsOf(locale);
  const isPart = (word: string): boolean => word.length > 2 && meaningsOf(word)[0] <= hour;
  return Array.from(text.matchAll(uncounted), ([, word]) => word).some(isPart);
}

function isJoint(gap: string): boolean {
  return JOINT.test(gap) && !/\b(?:to|or|bis|a|ou?)\b/i.test(gap);
}

/** The minutes of "1h30". */
function impliedUnit({ digits, after }: Numeral, lastUnit: number): number | undefined {
  const isSexagesimal = /^[0-5]\d$/.test(digits) && !/^ ?\p{L}/u.test(after);
  return isSexagesimal && (lastUnit === hour || lastUnit === minute) ? lastUnit / 60 : undefined;
}

/** Two numbers are minutes and seconds, as on a player, unless hours are named. */
function clockSeconds([, first, middle, last, fraction = '']: RegExpExecArray, unit: number | undefined): number {
  const parts = last === undefined ? [first, middle] : [first, middle, last];
  const total = parts.reduce((sum, part) => sum * 60 + Number(part), 0) + Number(`0${fraction.replace(',', '.')}`);
  return last === undefined && unit === hour ? total * 60 : total;
}
