import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { defineRules, extract, parse, parseRules } from '../../shared/index.ts';

const URL = 'https://shop.example/list';
const read = (text: string, page, more = {}) =>
  extract(parse(text, { url: URL }), defineRules({ start: URL, pages: { page }, ...more }));
const fieldOf = (text: string, field) => read(text, { fields: { field } }).records[0].field;

test.each([
  ['$24<sup>95</sup>', {}, 24.95],
  ['<sup>$</sup><b>1,299</b> <sup>95</sup>', {}, 1299.95],
  ['1.299<sup>95</sup> €', {}, 1299.95],
  ['24,<sup>95 €</sup>', { locale: 'de' }, 24.95],
  ['$24<span class=price-cents>95</span>', {}, 24.95],
  ['$24<small>95</small>', { regex: '\\$(.*)' }, 24.95],
  ['$24<sup>.95</sup>', {}, 24.95],
  ['$<b>24</b>.<b>95</b>', {}, 24.95],
  ['$3.49<sup>9</sup>', {}, null],
  ['$24 <small>20% off</small>', {}, 24],
  ['$24 <small>12 left</small>', {}, 24],
  ['$24<span>95</span>', {}, 24.95],
  ['$24<span>95 each</span>', {}, 24.95],
  ['$24<span>95</span> Add to cart', {}, 24.95],
  ['24<span>95 EUR</span>', {}, 24.95],
  ['$24<sup>95 monatlich</sup>', {}, 24.95],
  ['24 €<sup>95</sup>', {}, 24.95],
  ['$1<span>299.00</span>', {}, 1299],
  ['<b>1</b> <b>299 Kč</b>', {}, 1299],
  ['12 <b>345 km</b>', { type: 'number' }, 12_345],
  ['$24<span>95</span> Sale', {}, 24.95],
  ['$25<span>12 reviews</span>', {}, 25],
  ['$25<span>12 reviews</span>', { type: 'number' }, 25],
  ['$25<span>12 reviews</span>', { type: 'integer', regex: '(\\d+) reviews' }, 12],
  ['$25<span><b>12</b> Bewertungen</span>', {}, 25],
  ['25 €<span>12 Bewertungen</span>', {}, 25],
  ['$25<small>3 left</small>', {}, 25],
  ['$25<sup>12 sold</sup>', {}, 25],
  ['$25<span>12</span> reviews', {}, 25],
  ['<b>$25</b>12 reviews', {}, 25],
  ['$25.99<span>12 reviews</span>', {}, 25.99],
  ['$25<span>20% off</span>', {}, 25],
  ['$25 <span>120 sold</span>', {}, 25],
  ['$25<br>120', {}, 25],
  ['<ins>19</ins><del>25</del>', {}, 19],
  ['<b>19.00</b><i>25.00</i>', {}, 19],
  ['<b>4.5</b>12 ratings', { type: 'number' }, 4.5],
  ['<i>1</i><i>2</i><i>3</i> reviews', { type: 'integer' }, 123],
  ['$24<sup>95</sup>', { type: 'number' }, 24.95],
  ['10<sup>3</sup>', { type: 'number' }, null],
  ['50 m<sup>2</sup>', { type: 'number' }, 50],
  ['1,234<sup>[7]</sup>', { type: 'integer' }, 1234],
])('the amount in %j with %j is %s', (html, options, expected) =>
  expect(fieldOf(`<p>${html}`, { css: 'p', type: 'price', ...options })).toBe(expected),
);

test.each(['style="display:none"', 'style="color:red; DISPLAY: none"', 'style=visibility:hidden', 'hidden'])(
  'a part with %s is left out, unless it is what the field selects',
  (hiding) => {
    const html = `<table><tr><th>N<tr><td><span ${hiding}>007</span>7</table>`;
    expect(fieldOf(html, { table: 'table' })).toEqual([{ N: '7' }]);
    expect(fieldOf(html, { css: 'td', type: 'integer' })).toBe(7);
    expect(fieldOf(html, 'span')).toBe('007');
  },
);

test.each([
  ['Product', ' Salt &amp;  <b>Oil</b> ', 'text', 'Salt & Oil'],
  ['product', '<p>Salt</p><p>Oil</p>', 'text', 'Salt Oil'],
  ['http://schema.org/PRODUCT', 'a < b, List<String>, R&D', 'text', 'a < b, List<String>, R&D'],
  ['Product', '&#163;5.00', 'price', 5],
  ['Product', ' <b>Oil</b>', undefined, ' <b>Oil</b>'],
])('in JSON-LD of type %s, %j as %s is %j', (kind, name, type, expected) => {
  const html = `<script type=application/ld+json>${JSON.stringify({ '@type': kind, name })}</script>`;
  expect(fieldOf(html, { jsonld: 'Product.name', type })).toBe(expected);
});

test.each([
  ['<img src="data:image/gif;base64,R0" data-src="/t.jpg">', 'img'],
  ['<img src="data:image/gif;base64,R0" data-src="/t.jpg">', 'img::attr(src)'],
  ['<img src="/blank.gif" data-original="/t.jpg">', 'img'],
  ['<img src="" data-srcset="/s.jpg 1x, /t.jpg 2x">', 'img'],
  ['<img src="/t.jpg" srcset="/s.jpg 2x">', 'img'],
  ['<img srcset="/w_1,h_1/s.jpg 320w,/t.jpg 1024w, /m.jpg 640w">', 'img::attr(srcset)'],
  ['<img srcset="/s.jpg, /t.jpg 1.5x">', 'img'],
  ['<img src="/t.jpg" data-src="{{ image }}">', 'img'],
  ['<picture><img data-src="/t.jpg"></picture>', 'picture'],
])('the image of %s, by %s, is the real one', (html, css) =>
  expect(fieldOf(html, { css, type: 'url' })).toBe('https://shop.example/t.jpg'),
);

test('xml:base holds for fields and for links, in its own element only', () => {
  const feed =
    '<feed xml:base="/blog/"><entry xml:base="2025/"><link href="tea"/></entry><entry><link href="rice"/></entry></feed>';
  const expected = ['https://shop.example/blog/2025/tea', 'https://shop.example/blog/rice'];
  expect(fieldOf(feed, { xpath: '//link/@href', type: 'url', all: true })).toEqual(expected);
  expect(read(feed, { follow: 'link' }).links.map(({ url }) => url)).toEqual(expected);
});

describe('state in a script', () => {
  const nameIn = (code: string) => fieldOf(`<script>window.S=${code}</script>`, { variable: 'S', json: 'name' });

  test.each([
    '{a:!0,b:void 0,name:"tea"}',
    '{a:-Infinity,b:new Date(17),name:`t\\u{65}a`}',
    '(function(a){return {name:a}}("tea"))',
    '(function(a,b,$){return {name:b,c:[a,$]};})(null,"tea");',
    '(function(a,b,c){a.name=b;c[0]=a;return a}({},"tea",Array(1)))',
    '((a)=>({name:a}))("tea")',
    'JSON.parse(\'{"name":"tea"}\')',
    'JSON.parse(decodeURIComponent("%7B%22name%22%3A%22tea%22%7D"))',
  ])('%s is read', (code) => expect(nameIn(code)).toBe('tea'));

  test.each([
    '{name:other}',
    `{name:\`\${other}\`}`,
    '{name:"te"+"a"}',
    '(function(a){return {name:a.trim()}}("tea"))',
    '(function(a){a.name=a;return a}({}))',
    '(function(a){a[4000000000]=1;return {name:a}}([]))',
    '(function(a){return {name:a}})',
    '('.repeat(50_000),
  ])('code %# gives nothing', (code) => expect(nameIn(code)).toBeNull());

  test('the start of a calculation is not its result', () =>
    expect(fieldOf('<script>S = 5 * 3</script>', { variable: 'S' })).toBeNull());
});

test.each([
  ")]}'\n%",
  ")]}',\n%",
  'while(1);%',
  'for (;;);%',
  'callback(%)',
  '/**/ a.b_1 (%);',
  "typeof f === 'function' && f(%);",
])('a response of the form %j gives its records', (form) => {
  const { records } = read(form.replace('%', '{"rows":[{"n":1}]}'), {
    items: { json: 'rows' },
    fields: { n: { json: 'n' } },
  });
  expect(records).toEqual([{ n: 1, _url: URL }]);
});

test('extract merges the records of one key, and keeps those without one apart', () => {
  const html = '<li><b>a</b><li><i>1</i><li><b>a</b><i>2</i><li><b>a</b><i>3</i><li><i>4</i>';
  const { records } = read(html, { items: 'li', fields: { id: 'b', n: 'i' } }, { key: 'id' });
  expect(records.map(({ id, n }) => `${id} ${n}`)).toEqual(['a 2', 'null 1', 'null 4']);
});

test("a field's timeZone goes before the rule's", () => {
  const fields = { own: { css: 'p', type: 'date', timeZone: 'Asia/Tokyo' }, usual: { css: 'p', type: 'date' } };
  expect(read('<p>2025-03-04 15:20', { fields }, { timeZone: 'Europe/Berlin' }).records).toMatchObject([
    { own: '2025-03-04T15:20:00+09:00', usual: '2025-03-04T15:20:00+01:00' },
  ]);
});

test.each([
  ['a/@onClick', 'go()'],
  ['boolean(a[@onclick])', 'true'],
  ["span[text()='In stock']", 'In stock'],
  ["span='In stock'", 'true'],
  ['input/@disabled', 'true'],
  ['input/@value', ''],
  ['p', 'Green tea'],
])('in XML rules, %s is %j', (xpath, expected) => {
  const rules = readFileSync('examples/topics.xml', 'utf8')
    .replace(/(?<=<fragmentXpath>)[^<]*/g, 'body')
    .replace(/(?<=<collectionXpath>)[^<]*/, 'div')
    .replace(/(?<=<item>).*(?=<\/item>)/s, `<detailXpath detailName="field">${xpath}</detailXpath>`);
  const html = '<div><a onClick="go()"></a><span> In stock </span><input disabled value=""><p>Green <b>tea</b></div>';
  expect(extract(parse(html), parseRules(rules)).records[0].field).toBe(expected);
});

test.each([
  ['<p>March 4', { css: 'p', type: 'date', order: 'mdy' }, 'in "March 4", the year is missing'],
  ['<p>3/4', { css: 'p', type: 'date', order: 'mdy' }, 'the year is missing'],
  ['<p>March 2025', { css: 'p', type: 'date' }, 'the day is missing'],
  ['<p>31/02/2025', { css: 'p', type: 'date', order: 'dmy' }, 'there is no such day'],
  ['<p>4 März 2025', { css: 'p', type: 'date' }, 'need a locale'],
  ['<p>2.5', { css: 'p', type: 'integer' }, 'it is not a whole number'],
  ['<p><b>1</b>', 'b[1]', 'it was read as CSS; for XPath, try .//b[1]'],
  ['<script>S={a:1,\nb:f(2)}</script>', { variable: 'S' }, 'stopped at line 2, column 3 of its script, before: f(2)}'],
  ['<script>T={}</script>', { variable: 'S' }, 'no script assigns to S'],
  ['<script>S={a:1}</script>', { variable: 'S', json: 'b' }, 'the value at "b" is missing'],
  ['<p>', 'p', /the text is empty$/],
  ['<p>a', { css: 'p', regex: 'b' }, 'fails the regex'],
])('in %j, the field %j is explained', (html, field, advice) =>
  expect(read(html, { fields: { field } }).warnings.join()).toMatch(advice),
);

test('a position in brackets is explained from the item', () =>
  expect(read('<table><tr><td>1', { items: 'tr', fields: { n: 'td[1]' } }).warnings).toEqual([
    'field n matched nothing: it was read as CSS; for XPath, try ./td[1]',
  ]));
