import { expect, test } from 'vitest';
import { parse } from '../../shared/page/page.ts';

const page = parse(
  `<ul id=u><li id=a class=new><b id=b>Green</b> tea<li id=c>Black tea<!--sold--><li id=d lang=en-GB>Tea</ul><p id=p>tea`,
);
const ids = (nodes) => Array.from(nodes, (node) => node.attribute('id') ?? node.value).join(' ');
const li = (text) => ({ tag: 'LI', text });

test.each([
  ['ul > li', 'a c d'],
  ['//@lang', 'en-GB'],
  [{ tag: ['b', 'p'] }, 'b p'],
  [{ attributes: { LANG: { start: 'en' } } }, 'd'],
  [{ tag: 'li', attributes: { class: false } }, 'c d'],
  [li('Tea'), 'd'],
  [li(/tea/g), 'a c'],
  [li({ anywhere: 'k t' }), 'c'],
  [li({ start: /tea|green/i }), 'a d'],
  [li({ whole: /tea|black/i }), 'd'],
  [{ type: 'text', text: 'tea' }, ' tea tea'],
  [{ or: [{ type: 'comment' }, 'p'] }, 'sold p'],
  [{ and: ['li', (node) => node.children.length > 1], not: '.new' }, 'c'],
  [{ hasChild: { type: 'comment' } }, 'c'],
  [{ hasParent: 'ul', not: { hasChild: { tag: 'b' } } }, 'c d'],
  [{ hasDescendant: 'b', hasAncestor: 'body' }, 'u a'],
])('%o finds %j', (criterion, expected) => expect(ids(page.find(criterion))).toBe(expected));

test('matches are taken from either end, or all but some', () => {
  const items = page.find({ tag: 'li' });
  expect(ids([items.first(), items.last(), items.at(1), items.at(-3)])).toBe('a d c a');
  expect([items.at(3), ids(items.except(0, -1)), items.all().length]).toEqual([undefined, 'c', 3]);
});

test('a search looks no further than it is asked to', () => {
  const seen = [];
  const matches = page.find((node) => seen.push(node.name));
  expect([seen.length, matches.first().name, matches.last().name, seen]).toEqual([0, 'html', 'p', ['html', 'p']]);
});

test('a search keeps to its node or its range', () => {
  const [first, second] = page.css('li');
  expect(ids(first.find({ hasAncestor: 'ul' }))).toBe('b');
  expect(ids(page.find('*', { within: page.range(first, second) }))).toBe('a b c');
});

test.each([
  [{ tags: 'li' }, 'no key "tags"'],
  [{ text: { contains: 'x' } }, '{ anywhere }'],
  [/tea/, 'Search by a selector'],
  ['count(//li)', 'not nodes'],
])('%o is refused', (criterion, message) => expect(() => page.find(criterion)).toThrow(message));

test('a visitor enters and leaves, skips and stops', () => {
  const steps = [];
  page.css('ul')[0].walk({
    enter(node) {
      steps.push(node.attribute('id') ?? node.type);
      return node.attribute('class') ? 'skip' : undefined;
    },
    leave: (node) => steps.push('/') && node.attribute('id') === 'c' && 'stop',
  });
  expect(steps.join(' ')).toBe('u a / c text / comment / /');
});

test('a page that nests deeper than the call stack can be walked and edited', () => {
  const deep = parse('<div>'.repeat(30_000));
  let left = 0;
  deep.walk({ leave: () => left++ });
  expect([left, deep.edit().after(deep.find('div').first(), '!').html().endsWith('</div></div>!')]).toEqual([
    30_004,
    true,
  ]);
});
