import { readdirSync, readFileSync } from 'node:fs';
import { gunzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { parse } from '../../shared/page/page.ts';
import { convertText } from '../../shared/values/convert.ts';
import { hasPublicData, publicData } from '../support/public-data.ts';

const reads = (text: string, spelling: object, expected: string | null) =>
  expect(convertText(text, 'date', spelling) ?? null).toBe(expected);

test.each([
  ['28.2.-6.3.2025', '2025-02-28'],
  ['30.12. bis 02.01.2025', '2024-12-30'],
  ['4. bis 6.3.2025', '2025-03-04'],
])('the range %s starts on %s', (text, day) => reads(text, { locale: 'de' }, day));

describe('times of day', () => {
  test.each([
    ['4 de marzo de 2025, 3:20 p. m.', 'es', '15:20'],
    ['4 de marzo de 2025 a las 9 de la noche', 'es', '21:00'],
    ['4 de março de 2025 às 15h20', 'pt', '15:20'],
    ['4 mars 2025 à 8 h du soir', 'fr', '20:00'],
    ['mar. 4 mars 2025 à midi', 'fr', '12:00'],
    ['4 mars 2025, 12:30 du lundi', 'fr', '12:30'],
    ['4. März 2025, 15.20 Uhr', 'de', '15:20'],
    ['4. März 2025, abends 8 Uhr', 'de', '20:00'],
    ['12:30 Uhr am 4. März 2025', 'de', '12:30'],
    ['4.3.2025 klo 15.20', 'fi', '15:20'],
    ['2025年3月4日 午後3時半', undefined, '15:30'],
    ['2025年3月4日 晚8点', undefined, '20:00'],
    ['2025年3月4日 下午3:20', undefined, '15:20'],
    ['2025년 3월 4일 오후 9시 5분', undefined, '21:05'],
    ['2025/03/04 PM3:20', undefined, '15:20'],
    ['4 มีนาคม 2568 15.20 น.', 'th', '15:20'],
    ['March 4, 2025 at noon', undefined, '12:00'],
    ['March 4, 2025, 12 midnight', undefined, '00:00'],
    ['March 4, 2025, 12:15 AM', undefined, '00:15'],
    ['March 4, 2025 6:30 (pm)', undefined, '18:30'],
    ['March 4, 2025, evening, 6:30', undefined, '18:30'],
    ['4 марта 2025 г., 3 часа дня', 'ru', '15:00'],
    ['4 marzo 2025 alle 15', 'it', '15:00'],
    ['March 4, 2025 6:30p', undefined, '18:30'],
    ['March 4, 2025 6.30pm', undefined, '18:30'],
    ["March 4, 2025, 7 o'clock in the evening", undefined, '19:00'],
    ['3pm, Tuesday 4 March 2025', undefined, '15:00'],
    ['March 4, 2025 Midnight Run, 7 pm', undefined, '19:00'],
    ['March 4, 2025 6:00 - 7:30 pm', undefined, '18:00'],
    ['March 4, 2025 6-8pm', undefined, '18:00'],
    ['March 4, 2025 11:00 to 1:00 p.m.', undefined, '11:00'],
    ['March 4, 2025 12–1 PM', undefined, '12:00'],
    ['March 4, 2025 10 - noon', undefined, '10:00'],
    ['March 4, 2025 noon - 2 pm', undefined, '12:00'],
    ['March 4, 2025 9am-5pm', undefined, '09:00'],
    ['6 - 8 pm, March 4, 2025', undefined, '18:00'],
    ['4 de marzo de 2025 de 6:00 a 7:30 p. m.', 'es', '18:00'],
    ['4 mars 2025 de 14 à 16 h', 'fr', '14:00'],
  ])('%j in %s is at %s', (text, locale, time) => reads(text, { locale }, `2025-03-04T${time}:00`));

  test.each([
    '2025-03-04 3:20 nachm.',
    '2025-03-04 3:20 μ.μ.',
    'March 4, 2025 at 7',
    'March 4, 2025 15:20 am',
    'March 4, 2025 25:00',
    'March 4, 2025 at 3:oo pm',
    'March 4, 2025, half past 3 pm',
    'March 4, 2025 doors 6:00, the show starts 7:30 pm',
  ])('%j is not guessed at', (text) => reads(text, {}, null));

  test.each([
    'March 4, 2025, $12.50',
    'March 4, 2025, room 12',
    'March 4, 2025 (2 hrs)',
    'March 4, 2025 - March 6, 2025 3:00 pm',
  ])('%j has none', (text) => reads(text, {}, '2025-03-04'));
});

test.each([
  ['03/04/2025', { locale: 'pt-BR' }, '2025-04-03'],
  ['03/04/2025', { locale: 'en-US' }, '2025-03-04'],
  ['03/04/2025', { locale: 'en-GB' }, '2025-04-03'],
  ['03/04/2025', { locale: 'en-GB', order: 'mdy' }, '2025-03-04'],
  ['03/04/2025', { locale: 'en-CA' }, null],
  ['03/04/2025', { locale: 'es' }, null],
  ['03.04.2025', { locale: 'de' }, '2025-04-03'],
  ['25/12/2024', { locale: 'en-US' }, '2024-12-25'],
  ['March 4-6, 2025', {}, '2025-03-04'],
  ['4th - 6th March 2025', {}, '2025-03-04'],
  ['4.-6.3.2025', { locale: 'de' }, '2025-03-04'],
  ['December 30 – January 2, 2025', {}, '2024-12-30'],
  ['30 March to 2 April 2025', {}, '2025-03-30'],
  ['Issue 12, March 4, 2025', {}, '2025-03-04'],
  ['Case 2019 March 4, 2025', {}, '2025-03-04'],
  ['Minutes_March_4_2025.pdf', {}, '2025-03-04'],
  ['Notice 04MAR25.pdf', {}, '2025-03-04'],
  ['June 9 August 11 November 15', {}, null],
  ['04-Mar-25', {}, '2025-03-04'],
  ["Mar 4, '25", {}, '2025-03-04'],
  ['March 4 - 10', {}, null],
  ['March 4, 10 - 11 am', {}, null],
  ['5 March 12 comments', {}, null],
  ['March 2025', {}, null],
  ['平成31年4月30日', { locale: 'ja' }, null],
  ['۱۴۰۳/۱۲/۱۴', { locale: 'fa' }, null],
  ['10.1.2.3', { order: 'dmy' }, null],
])('the day in %j with %j is %s', reads);

const BERLIN = { timeZone: 'Europe/Berlin' };

test.each([
  ['2025-03-04 15:20', BERLIN, '2025-03-04T15:20:00+01:00'],
  ['2025-07-04 15:20', BERLIN, '2025-07-04T15:20:00+02:00'],
  ['2025-03-30 03:00', BERLIN, '2025-03-30T03:00:00+02:00'],
  ['2025-03-30 02:30', BERLIN, null],
  ['2025-10-26 02:30', BERLIN, null],
  ['2025-03-04', BERLIN, '2025-03-04'],
  ['2025-03-04T15:20:00Z', BERLIN, '2025-03-04T15:20:00Z'],
  ['2025-03-04T15:20-05:00', BERLIN, '2025-03-04T15:20:00-05:00'],
  ['2025-03-04 15:20 -05:00', BERLIN, '2025-03-04T15:20:00-05:00'],
  ['2025-03-04 22:00 -02:00', {}, null],
  ['2025-03-04 10:00 -11:00', {}, '2025-03-04T10:00:00'],
  ['Tue, 4 Mar 2025 15:20:05 -05:00', {}, '2025-03-04T15:20:05-05:00'],
  ['2025-03-04 15:20:05', BERLIN, '2025-03-04T15:20:05+01:00'],
  ['2025-03-04T15:20:00Z/2025-03-05T16:00:00Z', {}, '2025-03-04T15:20:00Z'],
  ['2025-03-04T10:20:00+05:30', {}, '2025-03-04T10:20:00+05:30'],
  ['2025-03-04 15:20', { timeZone: 'UTC' }, '2025-03-04T15:20:00Z'],
  ['Tue Mar 4 15:20:05 EST 2025', {}, '2025-03-04T15:20:05-05:00'],
  ['Tue Mar 04 15:20:05 +0000 2025', {}, '2025-03-04T15:20:05Z'],
  ['Tue Mar 04 2025 15:20:05 GMT+0100 (Central European Standard Time)', {}, '2025-03-04T15:20:05+01:00'],
  ['July 4, 2025 6-8 pm ET', BERLIN, '2025-07-04T18:00:00-04:00'],
  ['July 4, 2025 6 pm (Central Time)', {}, '2025-07-04T18:00:00-05:00'],
  ['July 4, 2025 6 pm, Central Library', {}, '2025-07-04T18:00:00'],
  ['July 4, 2025 6 pm Pacific Daylight Time', {}, '2025-07-04T18:00:00-07:00'],
  ['July 4, 2025 6 pm Nepal Standard Time', {}, null],
  ['2025-07-04 18:00 Asia/Tokyo', {}, '2025-07-04T18:00:00+09:00'],
  ['4 July 2025 18:00 IST', {}, null],
  ['4 July 2025 18:00 IST', { timeZone: 'Asia/Kolkata' }, '2025-07-04T18:00:00+05:30'],
  ['4 juillet 2025 18:00 et plus', { locale: 'fr' }, '2025-07-04T18:00:00'],
])('with its zone, %j with %j is %s', reads);

test.skipIf(!hasPublicData)("no date of the real listings differs from what V8's own parser makes of it", () => {
  const files = readdirSync(publicData('listings')).filter((file) => file.endsWith('.html.gz'));
  const pages = files.map((file) => parse(gunzipSync(readFileSync(publicData('listings', file)))));
  const lines = new Set(pages.flatMap((page) => page.text({ lines: true }).split('\n')));
  const shape = /^\D*?([A-Z][a-z]+ \d\d?, \d{4}|\d\d?\/\d\d?\/\d{4})(?:\D{1,6}(\d\d?:\d\d) ?([ap])\.?m|\D*$)/;
  const trials = [...lines].flatMap((line) => {
    const [, day, time, half] = shape.exec(line.replace(/[AP]\.?M\b/g, (word) => word.toLowerCase())) ?? [];
    const expected = new Date(`${day} ${time ? `${time} ${half}m` : ''} UTC`).toJSON()?.slice(0, time ? 19 : 10);
    return day && expected ? { line, expected, found: convertText(line, 'date', { locale: 'en-US' }) as string } : [];
  });
  const read = trials.filter(({ found }) => found !== undefined);
  expect(read.filter(({ found, expected }) => found.slice(0, 19) !== expected)).toEqual([]);
  expect(trials.length).toBeGreaterThan(500);
  expect(read.length / trials.length).toBeGreaterThan(0.95);
});
