import { describe, expect, test } from 'vitest';
import { defineRules, extract, parse } from '../../shared/index.ts';

const URL = 'https://shop.example/list';
const rulesFor = (page) => defineRules({ start: { url: URL, with: { shop: 'tea' } }, pages: { page } });
const read = (text: string, page, contentType?: string) => {
  const rules = { ...rulesFor(page), today: '2026-03-10' };
  return extract(parse(text, { url: URL, contentType }), rules);
};
const valuesOf = (text: string, page, contentType?: string) =>
  read(text, page, contentType).records.map(({ _url, shop, ...values }) => values);

describe('compute', () => {
  const fields = {
    name: 'h1',
    price: { css: 'b', type: 'number' },
    tags: { css: 'i', all: true },
    none: 'h6',
    stock: { value: false },
  };
  const computed = (field) =>
    valuesOf('<h1>Green tea</h1><b>1234.5</b><i>hot</i><i>new</i><u>March 3, 2026</u>', {
      fields: { ...fields, field },
    })[0].field;

  test.each([
    ["concat($shop, '-', upper-case($name))", 'tea-GREEN TEA'],
    ['$price * 2', 2469],
    ["format-number($price, '#,##0.00')", '1,234.50'],
    ["format-number(7, '000')", '007'],
    ["replace($name, '(\\w+) (\\w+)', '$2, $1 \\$')", 'tea, Green $'],
    ["string-join($tags, '+')", 'hot+new'],
    ["string-join(//i, '+')", 'hot+new'],
    ['encode-for-uri("a b/é\'")', 'a%20b%2F%C3%A9%27'],
    ['count($tags) + count($none)', 2],
    ["$tags = 'new'", true],
    ["$none = '' or $none != ''", false],
    ['not($stock)', true],
    ['$none', null],
    ['$none + 1', null],
    ['//i[. = $tags][2]', 'new'],
    ["date('today-7') = date(//u)", true],
    ["date('2026-03-01T23:00:00-06:00') - date('2026-02-28')", 1],
    ["date('soon')", null],
    ['$_url', URL],
  ])('%s gives %j', (compute, expected) => expect(computed({ compute })).toEqual(expected));

  test('takes the options of a field', () =>
    expect(computed({ compute: "concat(//u, ' 5 pm')", type: 'date' })).toBe('2026-03-03T17:00:00'));

  test('any XPath of a rule may use variables', () => expect(computed('//h1[. = $name]/../b')).toBe('1234.5'));

  test('a value keeps its type', () => expect(computed({ value: ['a', 1] })).toEqual(['a', 1]));
});

test('where leaves items out and counts them, and omitted fields reach no record', () => {
  const page = {
    items: 'li',
    fields: { region: { css: 'h1', from: 'page' }, day: { css: 'b', omit: true }, name: 'a' },
    where: "date($day) >= date('today-7') and not(@hidden)",
    detail: { css: 'a', as: 'page' },
  };
  const html =
    '<h1>North</h1><li><b>2026-03-02</b><a href=/1>old</a><li><b>2026-03-03</b><a href=/2>new</a><li><a href=/3>undated</a>';
  expect(read(html, page)).toMatchObject({
    matched: 3,
    filtered: 2,
    dropped: 0,
    links: [{ url: 'https://shop.example/2' }],
  });
  expect(valuesOf(html, page)).toEqual([{ region: 'North', name: 'new' }]);
  expect(rulesFor(page).columns).toEqual(['region', 'name', 'shop', '_url', '_error']);
});

test('~ is the name of the member that * stood for', () => {
  const json = '{"total":3,"states":{"CA":[{"n":1},{"n":2}],"NY":{"n":3}}}';
  const fields = { state: { json: '~' }, n: { json: 'n' }, total: { json: 'total', from: 'page' } };
  expect(valuesOf(json, { items: { json: 'states.*' }, fields })).toEqual([
    { state: 'CA', n: 1, total: 3 },
    { state: 'CA', n: 2, total: 3 },
    { state: 'NY', n: 3, total: 3 },
  ]);
});

describe('split', () => {
  test('at line breaks, even inside other elements', () => {
    const html =
      '<h2>2026</h2><p>May 1 <a href=/a>agenda<br></a> <b>June 2<br><br>July 3</b> <a href=/c>agenda</a><p>Aug 4';
    const fields = { text: '.', link: { css: 'a::attr(href)' }, year: 'preceding::h2[1]' };
    expect(valuesOf(html, { items: { css: 'p', split: 'br' }, fields })).toEqual([
      { text: 'May 1 agenda', link: '/a', year: '2026' },
      { text: 'June 2', link: null, year: '2026' },
      { text: 'July 3 agenda', link: '/c', year: '2026' },
      { text: 'Aug 4', link: null, year: '2026' },
    ]);
  });

  test('at line breaks and paragraphs alike', () => {
    const page = { items: { css: 'div', split: 'br, p' }, fields: { text: '.' } };
    expect(valuesOf('<div>a<p>b<br>c</p><p>d</p></div>', page).map(({ text }) => text)).toEqual(['a', 'b', 'c', 'd']);
  });

  test('at headings, leaving out what comes before the first', () => {
    const html = '<main><p>Intro</p><h3>One</h3><p>a</p><p>b</p><a href=/2> <h3>Two</h3></a><p>c</p></main><p>Footer';
    const fields = {
      title: 'h3',
      texts: { css: 'p', all: true },
      link: 'a::attr(href)',
      first: { css: 'main > p', from: 'page' },
    };
    expect(valuesOf(html, { items: { css: 'main', split: 'h3' }, fields })).toEqual([
      { title: 'One', texts: ['a', 'b'], link: null, first: 'Intro' },
      { title: 'Two', texts: ['c'], link: '/2', first: 'Intro' },
    ]);
  });
});

test.each([
  ['text/csv', 'Name,Price\r\n"Tea, ""green""",3\r\n'],
  ['text/plain', '\ufeffOur prices\n\nName;Price\n"Tea, ""green""";3\n'],
])('a CSV response of the type %s is a table', (type, csv) => {
  const fields = { name: { column: 'Name' }, price: { column: 'Price', type: 'price' } };
  expect(valuesOf(csv, { items: { table: 'table' }, fields }, type)).toEqual([{ name: 'Tea, "green"', price: 3 }]);
});

test.each([
  [{ fields: { title: 'h1', a: { compute: '$titel' } } }, /fields.a uses \$titel.*did you mean \$title/],
  [{ fields: { a: { compute: '$b' }, b: 'h1' } }, /fields.a uses \$b, which is no earlier field/],
  [{ fields: { n: 'h1' }, where: '$n-1 > 0' }, /where uses \$n-1.*spaces around the minus/],
  [{ fields: { a: { compute: '$shop/b' } } }, /needs nodes, but \$shop is a value/],
  [{ fields: { a: { compute: "format-number(1, 'x')" } } }, /not a picture/],
  [{ fields: { a: { css: 'a', rel: 'next' } } }, /rel without a header/],
  [{ fields: { a: { header: 'Set-Cookie' } } }, /would store cookies/],
  [{ follow: { url: '/{$id}' } }, /uses \$id/],
  [{ follow: { url: '/{id}' } }, /\{id\}, which is no placeholder/],
  [{ follow: { url: '/{i}' } }, /only a start/],
  [{ follow: { url: '/{.}' } }, /no source to match/],
  [{ follow: { css: 'a', values: { a: 1 } } }, /values without a form/],
  [{ items: { json: 'a', split: 'br' } }, /cuts elements only/],
])('%j is refused', (page, message) => expect(() => rulesFor(page)).toThrow(message));

const CSV_ROWS = { items: { table: 'table' }, fields: { name: { column: 'name' } } };

test.each([
  ['notes above a blank row', 'Exported,2030-01-31\n\nname,price,zip\nA,1,2\nB,3,4\n', ['A', 'B']],
  ['an empty corner', ',name\n1,A\n2,B\n', ['A', 'B']],
  ['a blank row after each', 'name,price,\n\nA,1,x\n\nB,2,y\n', ['A', 'B']],
  ['a blank row among its rows', 'name,price,\nA,1,\n\nB,2,y\nC,3,z\n', ['A', 'B', 'C']],
  ['one column', 'name\nA; a\nB\nC\n', ['A; a', 'B', 'C']],
  ['stray quotes', 'name,price\n"A "a" b",1\n5" B,2\n"C\nc",3\n', ['A "a" b', '5" B', 'C\nc']],
])('CSV with %s keeps its header and its rows', (_, csv, names) => {
  expect(valuesOf(csv, CSV_ROWS, 'text/csv').map(({ name }) => name)).toEqual(names);
});

test.each(['name,price\n"A,1\nB,2\n', 'name,price\n"A" a,1\nB,2\n"C",3\n'])('an open quote fails %j', (csv) => {
  expect(() => valuesOf(csv, CSV_ROWS, 'text/csv')).toThrow('a quote in row 2 is not closed');
});

test('an HTML table is read as one, though its address ends in .csv', () => {
  const html = 'Preview <table><tr><th>name<tr><td>A</table>';
  const page = parse(html, { url: 'https://a.example/view?file=a.csv', contentType: 'text/html' });
  const rules = defineRules({ start: 'https://a.example/', pages: { page: CSV_ROWS } });
  expect(extract(page, rules).records).toMatchObject([{ name: 'A' }]);
});

test.each([
  ['$day >= date($since)', 'write date($day)'],
  ['date($day) >= $since', 'write date($since)'],
  ["date($day) < 'today-7'", "write date('today-7')"],
  ['date($day) >= 2030-01-05', 'a date without quotes'],
])('where: %s is refused, as it would keep all items or none', (where, cure) => {
  const page = { fields: { day: { css: 'p', type: 'date' } }, where };
  const rules = { params: { since: '2030-01-05' }, start: 'https://a.example/', pages: { page } };
  expect(() => defineRules(rules)).toThrow(cure);
  page.where = '$day = $since or date($day) - 7 > date($since)';
  expect(() => defineRules(rules)).not.toThrow();
});

describe('date() of what is no date', () => {
  const SINCE = 'date($day) >= date($since)';
  const rulesWith = (where: string, params = {}, start: object = {}) =>
    defineRules({
      params,
      start: { url: 'https://a.example/', ...start },
      pages: { page: { fields: { day: { css: 'p', type: 'date' } }, where } },
    });
  const read = (rules, params = {}) => extract(parse('<p>2030-01-05'), rules, { params });

  test('is refused as a literal, as a default and as the param of a run', () => {
    expect(() => rulesWith("date($day) >= date('2030-02-30') - 7")).toThrow("date() of '2030-02-30', which is no date");
    expect(() => rulesWith(SINCE, { since: 'last week' })).toThrow('the param since, "last week", which is no date');
    const rules = rulesWith(SINCE, { since: '' });
    for (const since of ['yesterday', '01/02/2030', ''])
      expect(() => read(rules, { since })).toThrow('write 2030-01-31');
    for (const since of ['January 5, 2030', 'today-9999']) expect(read(rules, { since }).records).toHaveLength(1);
  });

  test('is allowed where the rule tests for that very value', () => {
    const rules = rulesWith(`not($since) or $since = 'all' or ${SINCE}`, { since: 'all' });
    for (const since of ['', 'all']) expect(read(rules, { since })).toMatchObject({ records: [{}], warnings: [] });
    expect(() => read(rules, { since: 'al' })).toThrow('which is no date');
  });

  test.each([
    [SINCE, { since: '' }, {}, '"" from $since'],
    [SINCE, {}, { with: { since: 'soon' } }, '"soon" from $since'],
    ["date($day) >= date(concat($year, '-13-01'))", { year: 2030 }, {}, '"2030-13-01" from $year'],
  ])('is warned of in %s, with %j and %j', (where, params, start, cause) => {
    expect(read(rulesWith(where, params, start)).warnings).toEqual([expect.stringContaining(cause)]);
  });
});
