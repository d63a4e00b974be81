import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { convertText } from '../../shared/values/convert.ts';
import { hasPublicData, publicData } from '../support/public-data.ts';

test.each([
  ['price', "CHF 2'450.90", {}, 2450.9],
  ['price', '3\u00a0150,00', {}, 3150],
  ['price', '3 tins for $18', {}, 18],
  ['price', '2.125', {}, 2125],
  ['price', '2.125', { decimal: '.' }, 2.125],
  ['price', '2,125', { locale: 'de' }, 2.125],
  ['price', '₹1,23,456.50', {}, 123456.5],
  ['price', '-20% 12€99', {}, 12.99],
  ['price', '-$5.50', {}, -5.5],
  ['price', '$.99', {}, 0.99],
  ['price', '١٢٫٥', {}, 12.5],
  ['price', 'Ask us', {}, undefined],
  ['number', '1.5e3', {}, 1500],
  ['number', '1,5', { locale: 'en' }, undefined],
  ['integer', '1,024 reviews', {}, 1024],
  ['integer', 'SKU-17', {}, 17],
  ['integer', '2.5', {}, undefined],
  ['integer', '12345678901234567891', {}, '12345678901234567891'],
  ['currency', 'R$ 5', {}, 'BRL'],
  ['currency', 'NZD $100', {}, 'NZD'],
  ['currency', '$5', { locale: 'en-CA' }, 'CAD'],
  ['currency', '5 kr', {}, undefined],
  ['boolean', 'Yes', {}, true],
  ['boolean', 'maybe', {}, undefined],
  ['date', '2024-03-05T09:30:00.25+0100', {}, '2024-03-05T09:30:00.25+01:00'],
  ['date', 'Tue, 5 Mar 24 09:30 EST', {}, '2024-03-05T09:30:00-05:00'],
  ['date', 'March 5th, 2024 at 1:05 p.m.', {}, '2024-03-05T13:05:00'],
  ['date', '5 марта 2024', { locale: 'ru' }, '2024-03-05'],
  ['date', '2024年3月5日', {}, '2024-03-05'],
  ['date', '25/12/2024', {}, '2024-12-25'],
  ['date', '01/02/2024', {}, undefined],
  ['date', '01/02/2024', { order: 'mdy' }, '2024-01-02'],
  ['date', '12 comments, 5th of March 2024, 10:00-12:00', {}, '2024-03-05T10:00:00'],
  ['date', '20240305T093000Z', {}, '2024-03-05T09:30:00Z'],
  ['date', '01/02/2024', { locale: 'en' }, undefined],
  ['integer', '9007199254740993', {}, '9007199254740993'],
  ['integer', '๔๒', {}, 42],
  ['date', '2023-02-29', {}, undefined],
])('the %s in %j with %j is %j', (type, text, spelling, expected) =>
  expect(convertText(text, type, spelling)).toBe(expected),
);

test.skipIf(!hasPublicData)('at least 97% of real shop prices come out right', () => {
  const cases = readFileSync(publicData('prices/prices.jsonl'), 'utf8')
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line));
  const wrong = cases.filter(({ text, amount }) => (convertText(text, 'price') ?? null) !== amount);
  expect(wrong.length / cases.length, JSON.stringify(wrong)).toBeLessThanOrEqual(0.03);
});
