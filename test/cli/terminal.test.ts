import { beforeEach, expect, onTestFinished, test, vi } from 'vitest';
import { painted } from '../../cli/colour.ts';
import { fitted, widthOf } from '../../cli/columns.ts';
import { describeCrawls } from '../../cli/describe-crawls.ts';
import { describeStatus } from '../../cli/describe-status.ts';

const TERMINAL = { isTTY: true };
const PIPE = {};

const crawl = (changes = {}) => ({
  id: '20300101-060000-000-1a2b',
  name: 'shop',
  state: 'finished',
  outcome: 'complete',
  startedAt: '2030-01-01T06:00:00.000Z',
  pages: { done: 13, failed: 0, skipped: 0, open: 0 },
  records: 10,
  fields: { price: { filled: 0, empty: 10, unconvertible: 0 }, stock: { filled: 9, empty: 1, unconvertible: 0 } },
  samples: { fields: {} },
  reasons: {},
  waiting: [],
  warnings: [],
  falls: [],
  missed: [],
  limits: [],
  ...changes,
});

beforeEach(() => {
  vi.stubEnv('NO_COLOR', undefined).stubEnv('TERM', 'xterm').stubEnv('TZ', 'Asia/Tokyo');
  onTestFinished(() => void vi.unstubAllEnvs());
});

test('a field that was never filled is red, and one that is sometimes empty is plain', () => {
  const text = painted(describeStatus(crawl()), TERMINAL);
  expect(text).toContain('  \x1b[31mprice\x1b[0m  \x1b[31mfilled 0 of 10, 10 empty\x1b[0m\n');
  expect(text).toContain('  stock  filled 9 of 10, 1 empty\n');
});

test.each([
  [PIPE, 'FORCE_COLOR', '1', false],
  [TERMINAL, 'NO_COLOR', '1', false],
  [TERMINAL, 'NO_COLOR', '', true],
  [TERMINAL, 'TERM', 'dumb', false],
])('colour on %j with %s=%s: %s', (stream, name, value, hasColour) => {
  vi.stubEnv(name, value);
  expect(painted(describeStatus(crawl()), stream).includes('\x1b')).toBe(hasColour);
});

test('scraped text brings no escapes, inside a colour or beside it', () => {
  const reasons = { '\x1b[2J': { count: 1, example: '\x9b31m' } };
  expect(painted(describeStatus(crawl({ reasons })), TERMINAL)).toContain(
    '\x1b[33m1 x \\u001b[2J\x1b[0m, as at \\u009b31m',
  );
});

test.each([
  ['tea', 3],
  ['お茶𠮷', 6],
  ['e\u0301', 1],
  ['👩‍👩‍👧🇯🇵❤️', 6],
  ['ﾁｬ', 2],
])('%s takes %i cells', (text, width) => {
  expect(widthOf(text)).toBe(width);
});

test('a text is cut between letters, and stays on one line', () => {
  expect([fitted('お茶の店', 6), fitted('a👩‍👩‍👧bc', 4), fitted('a\nb', 3)]).toEqual(['お茶…', 'a👩‍👩‍👧…', 'a b']);
});

test('the list fits 80 columns, with long names, wide letters and large counts', () => {
  const crawls = [
    crawl({ name: 'お茶の店'.repeat(20), missed: ['too few'] }),
    crawl({
      id: '20300101-050000-000-9c9c-x32',
      name: 'long-'.repeat(40),
      state: 'running',
      outcome: undefined,
      isEstimate: true,
      pages: { done: 12_345_678, failed: 123_456 },
      records: 123_456_789,
    }),
  ];
  expect(painted(describeCrawls(crawls, 80), PIPE).split('\n')).toEqual([
    'ID    NAME           STARTED           STATE          PAGES   FAILED     RECORDS',
    '1a2b  お茶の店お茶…  2030-01-01 15:00  complete*         13        0          10',
    '9c9c  long-long-lo…  2030-01-01 15:00  running    ~12345678  ~123456  ~123456789',
    '* It missed an expectation.',
    '',
  ]);
});
