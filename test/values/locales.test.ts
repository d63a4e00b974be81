import fc from 'fast-check';
import { expect, test } from 'vitest';
import { convertText } from '../../shared/values/convert.ts';

const LOCALES =
  `en-US en-GB en-IN en-AU de-DE de-CH fr-FR fr-CA es-ES es-MX pt-BR pt-PT it-IT nl-NL sv-SE da-DK nb-NO fi-FI
  pl-PL cs-CZ hu-HU ro-RO bg-BG ru-RU uk-UA el-GR tr-TR he-IL ar-EG hi-IN hr-HR th-TH vi-VN id-ID ja-JP ko-KR zh-CN zh-TW
  lt-LT ca-ES`.split(/\s+/);
const RUNS = Number(process.env.LOCALE_RUNS ?? 12);

interface Trial {
  text: string;
  type: Parameters<typeof convertText>[1];
  expected: unknown;
}

/** Each value is read back right or not at all, and at least 95% are right. */
function readBack<Input>(inputs: fc.Arbitrary<Input>, write: (input: Input, locale: string) => Trial) {
  const results = LOCALES.flatMap((locale, seed) =>
    fc.sample(inputs, { seed, numRuns: RUNS, unbiased: true }).map((input) => {
      const trial = write(input, locale);
      return { locale, ...trial, found: convertText(trial.text, trial.type, { locale }) };
    }),
  );
  const missed = results.filter(({ found, expected }) => found !== expected);
  expect(missed.filter(({ found }) => found !== undefined)).toEqual([]);
  expect(missed.length / results.length, JSON.stringify(missed.slice(0, 20))).toBeLessThanOrEqual(0.05);
}

const instants = fc.integer({ min: 0, max: 2_500_000_000 }).map((seconds) => new Date(seconds * 1000));
const dateStyles = fc.constantFrom('short', 'medium', 'long', 'full');
const format = (date: Date, locale: string, options: object) =>
  date.toLocaleString(locale, { timeZone: 'UTC', ...options });

test('dates', () =>
  readBack(fc.tuple(instants, dateStyles), ([date, dateStyle], locale) => ({
    text: format(date, locale, { dateStyle }),
    type: 'date',
    expected: date.toISOString().slice(0, 10),
  })));

test('dates with times', () =>
  readBack(
    fc.tuple(instants, dateStyles, dateStyles, fc.constantFrom(undefined, 'h12', 'h23')),
    ([date, dateStyle, timeStyle, hourCycle], locale) => {
      const [minute, seconds] = [date.toISOString().slice(0, 16), date.toISOString().slice(16, 19)];
      const ending = { short: ':00', medium: seconds, long: `${seconds}Z`, full: `${seconds}Z` }[timeStyle];
      return {
        text: format(date, locale, { dateStyle, timeStyle, hourCycle }),
        type: 'date',
        expected: minute + ending,
      };
    },
  ));

test('times with a word for the part of the day', () =>
  readBack(fc.tuple(instants, fc.constantFrom('short', 'long')), ([date, dayPeriod], locale) => {
    const fields = { year: 'numeric', month: 'long', day: 'numeric', hour: 'numeric', minute: 'numeric' };
    const text = format(date, locale, { ...fields, dayPeriod, hourCycle: 'h12' });
    return { text, type: 'date', expected: `${date.toISOString().slice(0, 16)}:00` };
  }));

const currencies = fc.constantFrom('USD', 'EUR', 'GBP', 'INR', 'BRL', 'CHF', 'SEK', 'PLN', 'CAD', 'SAR', 'CNY', 'MXN');
const cents = fc.integer({ min: -1e7, max: 1e9 });

test('prices', () =>
  readBack(
    fc.tuple(cents, currencies, fc.constantFrom('symbol', 'code', 'narrowSymbol')),
    ([amount, currency, currencyDisplay], locale) => ({
      text: (amount / 100).toLocaleString(locale, { style: 'currency', currency, currencyDisplay }),
      type: 'price',
      expected: amount / 100,
    }),
  ));

test('currencies', () =>
  readBack(fc.tuple(cents, currencies), ([amount, currency], locale) => ({
    text: amount.toLocaleString(locale, { style: 'currency', currency }),
    type: 'currency',
    expected: currency,
  })));

test('amounts with magnitudes', () =>
  readBack(
    fc.tuple(
      fc.integer({ min: 10, max: 99 }),
      fc.integer({ min: 2, max: 11 }),
      fc.constantFrom('short', 'long', 'money'),
    ),
    ([digits, power, style], locale) => {
      const options = style === 'money' ? { style: 'currency', currency: 'EUR' } : { compactDisplay: style };
      const expected = digits * 10 ** power;
      const text = expected.toLocaleString(locale, { notation: 'compact', ...options });
      return { text, type: style === 'money' ? 'price' : 'number', expected };
    },
  ));

test('durations', () =>
  readBack(
    fc.tuple(
      fc.integer({ min: 1, max: 23 }),
      fc.integer({ min: 1, max: 59 }),
      fc.constantFrom('short', 'long', 'narrow'),
    ),
    ([hour, minute, unitDisplay], locale) => ({
      text: Object.entries({ hour, minute })
        .map(([unit, amount]) => amount.toLocaleString(locale, { style: 'unit', unit, unitDisplay }))
        .join(' '),
      type: 'duration',
      expected: hour * 3600 + minute * 60,
    }),
  ));
