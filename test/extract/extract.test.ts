import { describe, expect, test } from 'vitest';
import { defineRules, extract, parse } from '../../shared/index.ts';

const URL = 'https://shop.example/list';
const read = (html: string, type, more = {}) =>
  extract(parse(html, { url: URL }), defineRules({ start: URL, pages: { page: type }, ...more }));
const fieldOf = (html: string, field) => read(html, { fields: { field } }).records[0].field;
const linksOf = (...parameters) => read(...parameters).links.map(({ url }) => url);

test.each([
  ['<div><p>Green</p><p>tea<br>tin</p><script>t()</script></div>', 'div', 'Green tea tin'],
  ['<title> A  shop </title>', 'title', 'A shop'],
  ['<p>\n<b>x</b> tea', 'p::text', 'tea'],
  ['<p>a<p>b', 'count(//p)', 2],
  ['<p>a', 'h1', null],
  ['<p>a', { css: 'h1', default: 0 }, 0],
  ['<h1></h1><p>a', ['h2', 'h1', 'p'], 'a'],
  ['<p>a', { css: ['h1', 'p'], prefix: '[', postfix: ']' }, '[a]'],
  ['<p>a<p>b', { css: 'p', all: true }, ['a', 'b']],
  ['<p>1; 2 ;', { css: 'p', split: ';', type: 'integer' }, [1, 2]],
  ['<p>by Ann', { css: 'p', replace: { by: '' } }, 'Ann'],
  ['<p>In stock (22 available)', { css: 'p', regex: '(\\d+) available', type: 'integer' }, 22],
  ['<base href=/en/><a href=p/1>x</a>', { css: 'a', type: 'url' }, 'https://shop.example/en/p/1'],
  ['<p>a<br>b', { css: 'p', type: 'html' }, '<p>a<br>b</p>'],
  ['<p>a<br>b', { css: 'p', type: 'xml' }, '<p>a<br/>b</p>'],
  ['<p><b>a</b><p><b>c</b>', { css: 'p', all: true, fields: { bold: 'b' } }, [{ bold: 'a' }, { bold: 'c' }]],
  ['<meta property=og:title content=Tea>', { meta: 'og:title' }, 'Tea'],
  [
    '<div itemscope itemtype=https://schema.org/Product><b itemprop=name>Tea</b></div>',
    { microdata: 'Product.name' },
    'Tea',
  ],
  [
    "<script>f([1]); window.state = {cart: {total: 5, note: 'a}',}};</script>",
    { variable: 'state', json: 'cart.total' },
    5,
  ],
  ['<script id=data type=application/json>{"a":[1,2]}</script>', { script: '#data', json: 'a[-1]' }, 2],
  ['<table><tr><th>A<th>A<tr><td>1<td>2<td>3', { table: 'table' }, [{ A: '1', 'A 2': '2', 3: '3' }]],
])('in %j, the field %j is %j', (html, field, expected) => expect(fieldOf(html, field)).toEqual(expected));

test('a record may be split over sibling rows', () => {
  const html = '<table><tr class=n><td>Tea<tr><td class=p>3<tr class=n><td>Rice<tr><td class=p>4';
  expect(read(html, { items: 'tr.n', fields: { name: 'td', price: '+ tr .p' } }).records).toEqual([
    { name: 'Tea', price: '3', _url: URL },
    { name: 'Rice', price: '4', _url: URL },
  ]);
});

test('an item without a required field is dropped, and a value that does not convert is null; both are counted', () => {
  const reading = read('<li><b>a</b><i>soon</i><li><i>2</i>', {
    items: 'li',
    fields: { name: { css: 'b', required: true }, n: { css: 'i', type: 'number' } },
  });
  expect(reading).toMatchObject({
    records: [{ name: 'a', n: null }],
    matched: 2,
    dropped: 1,
    fields: { n: { filled: 1, unconvertible: 1 } },
  });
});

test('a pattern that would backtrack for ever finds nothing', () => {
  expect(fieldOf(`<p>${'a'.repeat(5000)}!`, { css: 'p', regex: '^(a+)+$' })).toBeNull();
});

test.each([
  ['a trailing semicolon', '{"@type":"Product","name":"Tea"};', 'Tea'],
  ['a raw line break', '{"@type":"Product","name":"Te\na"}', 'Te\na'],
  ['a CDATA wrapper', '//<![CDATA[\n{"@type":"Product","name":"Tea"}\n//]]>', 'Tea'],
  ['escaped quotes', '{&quot;@type&quot;:&quot;Product&quot;,&quot;name&quot;:&quot;Tea&quot;}', 'Tea'],
  ['two values', '{"a":1},{"@type":"Product","name":{"@value":"Tea"}}', 'Tea'],
  ['a graph', '{"@graph":[{"@type":["Thing","Product"],"name":"Tea"}]}', 'Tea'],
])('JSON-LD with %s is read, after a hopeless block', (_, json, expected) => {
  const html = ['{"a": [', json].map((block) => `<script type="application/ld+json">${block}</script>`).join('');
  expect(fieldOf(html, { jsonld: 'Product.name' })).toBe(expected);
});

describe('links', () => {
  const html = ['/a', '/b?sort=up', '//cdn.example/c', 'mailto:x@shop.example', '']
    .map((href) => `<a href="${href}">x</a>`)
    .join('');
  test('stay on the start hosts', () =>
    expect(linksOf(html, { follow: 'a' })).toEqual(['https://shop.example/a', 'https://shop.example/b?sort=up']));
  test('obey hosts, allow and deny', () => {
    expect(linksOf(html, { follow: 'a' }, { hosts: ['cdn.example'], deny: 'sort=' })).toEqual([
      'https://shop.example/a',
      'https://cdn.example/c',
    ]);
    expect(linksOf(html, { follow: { css: 'a', allow: ['/b'] } })).toEqual(['https://shop.example/b?sort=up']);
  });
  test('stay on the port of a start address that has one', () => {
    expect(
      linksOf(
        '<a href=//a.example:81/>x</a><a href=//a.example:82/>x</a>',
        { follow: 'a' },
        { start: 'https://a.example:81/' },
      ),
    ).toEqual(['https://a.example:81/']);
  });
  test('are explained when the page itself is on another host', () => {
    expect(read(html, { follow: 'a' }, { start: 'https://old.example/' }).warnings).toEqual([
      'links on shop.example are not followed; add it to hosts',
    ]);
  });
  test('are found inside the element that a rule selects', () => {
    expect(linksOf('<li class=next><a href=/2>Next</a>', { follow: 'li.next' })).toEqual(['https://shop.example/2']);
  });
  test('ignore a base in a comment', () => {
    expect(linksOf('<!-- <base href="/old/"> --><base href="/en/"><a href="p/1">', { follow: 'a' })).toEqual([
      'https://shop.example/en/p/1',
    ]);
  });
});

test.each([
  ['<table><tr><td>7', { items: '//table/tr' }, 'write //table/tbody/tr'],
  ['<table><tr><td>7', { fields: { n: 'table > tr td' } }, 'write table > tbody > tr td'],
  ['<li><h3>a</h3>', { items: 'li', fields: { name: '//h3' } }, 'write .//h3'],
  ['<p class=price>1', { fields: { price: '.pirce' } }, 'did you mean .price?'],
  ['<h1>a</h1><li>b', { items: 'li', fields: { name: 'h1' } }, 'not inside the items'],
  ['<a>x</a>', { fields: { link: 'a::attr(href)' } }, 'nothing is left at the attribute href'],
  ['<p>01/02/2024', { fields: { day: { css: 'p', type: 'date' } } }, 'needs order'],
])('in %j, %j gets a warning', (html, type, advice) =>
  expect(read(html, type).warnings).toEqual([expect.stringContaining(advice)]),
);
