import { cached } from '../query/cached.ts';
import { type Entry, entries, type Lexicon, lexicon } from './lexicon.ts';
import type { Spelling } from './spelling.ts';

export type Order = NonNullable<Spelling['order']>;

/** What joins the two ends of a range of days or times. */
export const UNTIL = '(?:[-‐‑–—−~〜&]|to|till?|until|through|thru|and|or|bis|und|au?|al|et|y|e|ate|hasta|tot|do|до|至)';

const MONTH_STYLES: Intl.DateTimeFormatOptions[] = [
  { month: 'long' },
  { month: 'short' },
  { month: 'long', day: 'numeric', year: 'numeric' },
  { month: 'short', day: 'numeric', year: 'numeric' },
];
/** Where a language's speakers write dates in another order than most of them do. */
const REGIONS_APART = ['GB', 'CA', 'PR'];

function formatOf(locale: string, options: Intl.DateTimeFormatOptions): Intl.DateTimeFormat {
  return new Intl.DateTimeFormat(locale, { ...options, timeZone: 'UTC', calendar: 'gregory' });
}

/** Long and short month names, alone and as they stand in a date, in the locale's language and in English. */
export const monthsOf = cached((locale): Lexicon<number> => {
  const formats = [...new Set([locale, 'en'])].flatMap((tag) => MONTH_STYLES.map((style) => formatOf(tag, style)));
  return lexicon([...formats.flatMap(monthNames), ['sept', 9]]);
});

function monthNames(format: Intl.DateTimeFormat): Entry<number>[] {
  return Array.from({ length: 12 }, (_, index): Entry<number>[] => {
    const parts = format.formatToParts(Date.UTC(2000, index));
    const at = parts.findIndex(({ type }) => type === 'month');
    const name = parts[at].value;
    // Hebrew joins its "in" to the month.
    const joined = /\p{L}*$/u.exec(parts[at - 1]?.value ?? '')?.[0] ?? '';
    return /\p{L}/u.test(name) ? [name, joined + name].map((word) => [word, index + 1]) : [];
  }).flat();
}

/** The small words between a date's parts, as in "5th of March" and "5 de marzo de 2024". */
export const fillersOf = cached((locale): Lexicon<true> => {
  const parts = (['long', 'medium'] as const).flatMap((dateStyle) => formatOf(locale, { dateStyle }).formatToParts(0));
  const literals = parts.flatMap(({ type, value }) => (type === 'literal' || type === 'era' ? value.split(' ') : []));
  const words = literals.filter((word) => /\p{L}/u.test(word)).map((word) => word.replace(',', ''));
  return lexicon(entries([...words, 'st, nd, rd, th, of, the, day, er, de, del, º, °, năm, พ.ศ.'].join(', '), true));
});

/** The orders in which a locale writes a date in digits. With a region there is one. */
export const ordersOf = cached((locale): Order[] => {
  const { region, language } = new Intl.Locale(locale);
  const tags = region ? [locale] : [locale, ...REGIONS_APART.map((other) => `${language}-${other}`)];
  return tags.flatMap((tag) => {
    const parts = formatOf(tag, { dateStyle: 'short' }).formatToParts(0);
    const fields = parts.filter(({ type }) => type === 'day' || type === 'month' || type === 'year');
    // Those who put the whole year first say nothing about a date that does not.
    return fields[0].value.length === 4 ? [] : (fields.map(({ type }) => type[0]).join('') as Order);
  });
});

export const languageOf = cached((locale) => new Intl.Locale(locale).language);
