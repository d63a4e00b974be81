import { decodeHTML, decodeHTMLAttribute } from 'entities';
import type { Page } from '../../shared/page/page.ts';

/** Without what decoding drops or replaces. */
const plain = (text: string) => text.replace(/<\/>|[\s\p{Cc}\p{Cs}\ufffd\uffff]/gu, '');

/** Checks places against the source and the tokens alone, knowing nothing of how they were recorded. */
export function placeFaults(page: Page): string[] {
  const faults = [];
  if (page.tokens.map(({ source }) => source).join('') !== page.source) faults.push('the tokens lose something');
  if (page.edit().html() !== page.source) faults.push('an empty edit changes something');
  const tokens = new Map(page.tokens.map((token) => [token.start.offset, token]));
  const claimed = new Set();
  const isToken = (range, types: string[]) => {
    const token = tokens.get(range.start.offset);
    return types.includes(token?.type) && token.source === range.source && !claimed.has(token) && claimed.add(token);
  };
  const names = (tag, name: string) => {
    const written = tokens.get(tag.start.offset).name.toLowerCase();
    return (
      plain(written) === plain(name.toLowerCase()) ||
      `${written} ${name}` === 'image img' ||
      /^h\d h\d$/.test(`${written} ${name}`)
    );
  };
  const spells = (source: string, value: string, decode = decodeHTML) =>
    [source, decode(source.replaceAll('</>', '\0'))].some((text) => plain(text) === plain(value));

  const holds = {
    document: (node) => node.source === page.source,
    comment: (node) => isToken(node.range, ['comment']),
    instruction: (node) => isToken(node.range, ['instruction']),
    // Other markup can interrupt a text. Otherwise its source spells exactly its value.
    text: ({ source, value, range }) =>
      source !== '' &&
      (spells(source, value) ||
        // A frameset, or a template of columns, keeps only the white space of a text.
        (plain(value) === '' && page.css('frameset, template > col').length > 0) ||
        ((tokens.get(range.start.offset)?.source !== source || /<!\[CDATA|&/.test(source)) &&
          (source.includes('&') || [...plain(value)].every((character) => source.includes(character))))),
    element: ({ name, startTag, content, endTag, source }) =>
      source === startTag.source + content.source + (endTag?.source ?? '') &&
      (startTag.isImplied || (isToken(startTag, ['startTag', 'endTag']) && names(startTag, name))) &&
      (!endTag || endTag.isImplied || (isToken(endTag, ['endTag']) && names(endTag, name))),
    attribute: ({ name, writtenName, value, source, innerSource, quote }) =>
      plain(writtenName.toLowerCase()) === plain(name.toLowerCase()) &&
      source.startsWith(writtenName) &&
      source.endsWith(quote + innerSource + quote) &&
      (spells(innerSource, value, decodeHTMLAttribute) || (page.tree.isXml && innerSource.includes('&'))),
  };
  page.walk({
    enter(parent) {
      for (const node of [parent, ...parent.attributes])
        if (!holds[node.type](node))
          faults.push(
            `${node.type} ${node.name} at ${node.range.start.offset}: ${JSON.stringify(node.source.slice(0, 80))}`,
          );
    },
  });
  return faults;
}
