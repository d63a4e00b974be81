import { describe, expect, it } from 'vitest';
import { parse } from '../../shared/page/page.ts';

describe('a page', () => {
  const page = parse('<base href="/en/"><div><p id=a>Green<p>tea<br>t&lt;in</p><script>a<b</script><o:p>', {
    url: 'http://shop.test/x',
  });

  it('gives its XML as text, as bytes and as a DOM', () => {
    expect(Buffer.from(page.xmlBytes()).toString()).toBe(page.xml());
    expect(page.dom().toString()).toBe(page.xml());
  });

  it('gives its readable text, on one line or a line for each block', () => {
    expect(page.text()).toBe('Green tea t<in');
    expect(page.text({ lines: true })).toBe('Green\ntea\nt<in');
  });

  it('resolves its base element against its address', () => {
    expect(page.baseUrl).toBe('http://shop.test/en/');
  });

  it('gives nodes that can be read and queried further', () => {
    const [first, second] = page.css('p');
    expect(first.toJSON()).toEqual({ type: 'element', name: 'p', value: 'Green' });
    expect(first.attribute('id')).toBe('a');
    expect(String(first.xpath('@id'))).toBe('a');
    expect(first.parent?.css('p')[1]).toBe(second);
    expect(second.xml()).toBe('<p>tea<br/>t&lt;in</p>');
    expect(second.html()).toBe('<p>tea<br>t&lt;in</p>');
    expect(page.css('script')[0].html()).toBe('<script>a<b</script>');
  });

  it('does not change when the bytes that it was read from do', () => {
    const bytes = Buffer.from('<p>tea');
    const read = parse(bytes);
    bytes.fill(0);
    expect(read.text()).toBe('tea');
  });

  it('refuses input and selectors of the wrong type', () => {
    expect(() => parse(null as never)).toThrow('A page is a string or bytes');
    expect(() => page.css(1 as never)).toThrow('A selector is a string');
  });
});
