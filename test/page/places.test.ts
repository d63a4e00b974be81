import fc from 'fast-check';
import { expect, test } from 'vitest';
import { parse } from '../../shared/page/page.ts';
import { anySoup, contentType } from '../markup/soup.ts';
import { placeFaults } from './place-faults.ts';

test('generated input comes back from its tokens and from an empty edit, and each node points at its own source', () => {
  const property = fc.property(anySoup, contentType, (input, contentType) => {
    expect(placeFaults(parse(input, { contentType }))).toEqual([]);
  });
  fc.assert(property, { seed: 7, numRuns: 3000 });
});

test.each([
  ['<ul><LI>😀 a\n<li>b</ul>', 'li', ['<LI>', '😀 a\n', '']],
  ['<table><tr><td>1</table>', 'tbody', ['', '<tr><td>1', '']],
  ['<p>a</P >', 'p', ['<p>', 'a', '</P >']],
  ['<br/>', 'br', ['<br/>', '', undefined]],
  ['<p><b>1<p>2</b>', 'p + p b', ['', '2', '</b>']],
  ['<body><p>a\n</body>\n</html>\n', 'p', ['<p>', 'a\n', '']],
  ['<body>a</body><p>late', 'body', ['<body>', 'a', '</body>']],
  ['<head></head>&#32;\r\n b', 'body', ['', 'b', '']],
])('in %j, %s has the parts %j', (source, selector, parts) => {
  const [{ startTag, content, endTag }] = parse(source).css(selector);
  expect([startTag.source, content.source, endTag?.source]).toEqual(parts);
  expect([startTag.isImplied, endTag?.isImplied]).toEqual([parts[0] === '', endTag && parts[2] === '']);
});

test('offsets count UTF-16 units, and lines end in any of the three ways', () => {
  const page = parse(Buffer.from('é\r\n😀<b>x</b>\rlast\n'));
  expect(page.css('b')[0].range.toJSON()).toEqual({
    source: '<b>x</b>',
    start: { offset: 5, line: 2, column: 3 },
    end: { offset: 13, line: 2, column: 11 },
  });
  expect([page.lineCount, page.line(1), page.line(2), page.line(4), page.position(14).line]).toEqual([
    4,
    'é',
    '😀<b>x</b>',
    '',
    3,
  ]);
  expect(() => page.line(5)).toThrow('1 to 4');
  expect(() => page.position(-1)).toThrow('0 to 19');
});

test('attributes keep their order, spelling and quotes, and are read regardless of case', () => {
  const page = parse(`<SVG VIEWBOX='0 1' Id=a hidden title="&lt;" id=again>`);
  const [svg] = page.css('svg');
  expect(svg.attributes.map(({ name, writtenName, quote, value }) => [name, writtenName, quote, value])).toEqual([
    ['viewBox', 'VIEWBOX', "'", '0 1'],
    ['id', 'Id', '', 'a'],
    ['hidden', 'hidden', '', ''],
    ['title', 'title', '"', '<'],
  ]);
  expect([svg.writtenName, svg.attribute('ID'), svg.attribute('viewbox')]).toEqual(['SVG', 'a', '0 1']);
  expect(page.tokens[0].attributes.map(({ name, value }) => `${name}=${value}`).slice(3)).toEqual([
    'title=&lt;',
    'id=again',
  ]);
});

test('a node knows its neighbours, and its HTML as written and as repaired', () => {
  const [first, second] = parse('<div><P>a<span>&#98;</P> <p>c<script>1<2</script></div>').css('p');
  expect([
    first.nextSibling.value,
    first.nextElement === second,
    second.previousElement === first,
    first.previousSibling,
  ]).toEqual([' ', true, true, undefined]);
  expect([first.innerSource, first.innerHtml(), second.css('script')[0].innerHtml()]).toEqual([
    'a<span>&#98;',
    'a<span>b</span>',
    '1<2',
  ]);
  expect([first.breaksFlow, first.children[1].breaksFlow]).toEqual([true, false]);
});
