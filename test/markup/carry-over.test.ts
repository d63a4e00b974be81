import { describe, expect, it } from 'vitest';
import { LIMITS } from '../../shared/markup/limits.ts';
import { parse } from '../../shared/page/page.ts';

const bodyOf = (html: string): string => parse(html).css('body')[0].xml();

// Work arrays, spellings, entities and the output buffer are handed on from page to page.
describe('what outlasts a page', () => {
  it('leaves an earlier page and its XML as they were', () => {
    const first = parse('<p id=a>tea');
    const xml = first.xmlBytes();
    parse('<ul class=b><li>rice<li>beans').xmlBytes();
    expect(Buffer.from(xml).toString()).toBe('<html><head/><body><p id="a">tea</p></body></html>');
    expect(first.xmlBytes()).toEqual(xml);
  });

  it('gives a name the id and the letter case that it has on each page', () => {
    expect(bodyOf('<Tea Kind=1><Rice>')).toBe('<body><tea kind="1"><rice/></tea></body>');
    expect(parse('<Rice><Tea Kind="1"/></Rice>', { contentType: 'text/xml' }).xml()).toBe(
      '<Rice><Tea Kind="1"/></Rice>',
    );
    expect(bodyOf('<Rice Kind=1><Tea>')).toBe('<body><rice kind="1"><tea/></rice></body>');
  });

  it('tells apart names and entities of one hash', () => {
    expect(bodyOf('<i xan=1 xbO=2></i><i xbO=3 xan=4>')).toBe('<body><i xan="1" xbo="2"/><i xbo="3" xan="4"/></body>');
    expect(bodyOf('&lt;&mU;&lt;')).toBe('<body>&lt;&amp;mU;&lt;</body>');
  });

  it('reads names that are too long to remember', () => {
    const name = 'a'.repeat(300);
    expect(bodyOf(`<${name}b><${name}c></${name}b>x`)).toBe(`<body><${name}b><${name}c/></${name}b>x</body>`);
  });

  it('keeps nothing of a page that was refused, or that outgrew the output buffer', () => {
    expect(() => parse('<b>'.repeat(LIMITS.nesting))).toThrow('nesting');
    expect(bodyOf('"&'.repeat(200_000))).toBe(`<body>${'"&amp;'.repeat(200_000)}</body>`);
    expect(bodyOf('<p><b>a</p>b')).toBe('<body><p><b>a</b></p><b>b</b></body>');
  });
});
