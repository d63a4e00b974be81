import { asciiLowerCase } from '../ascii.ts';
import type { GrowingTree } from '../growing-tree.ts';
import { KNOWN_NAME_COUNT, knownIds } from '../names.ts';
import { HTML, SVG } from '../node-kinds.ts';

export const SPECIAL = 1;
export const ENDS_SCOPE = 2;
/** Special, and so stops the search for an open `li`, `dd` or `dt` to close. */
export const ENDS_ITEM_SEARCH = 4;
export const IMPLIED_END = 8;
export const TABLE_PART = 16;
export const HEADING = 32;
/** Content for such a parent goes before the table instead. */
export const FOSTERS = 64;
export const BREAKS_OUT_OF_FOREIGN = 128;
export const VOID = 256;
export const FOREIGN = 512;
export const HTML_INTEGRATION_POINT = 1024;
export const TEXT_INTEGRATION_POINT = 2048;
export const FORMATTING = 4096;
/** In the body, its end tag does more than close it. */
export const ENDS_WITH_STEPS = 8192;

const HTML_CATEGORIES = new Int32Array(KNOWN_NAME_COUNT);

function mark(categories: number, names: string): void {
  for (const tag of knownIds(names)) HTML_CATEGORIES[tag] |= categories;
}

mark(SPECIAL, 'address div p');
mark(
  SPECIAL | ENDS_ITEM_SEARCH,
  `applet area article aside base basefont bgsound blockquote body br button caption center col colgroup dd details
   dir dl dt embed fieldset figcaption figure footer form frame frameset h1 h2 h3 h4 h5 h6 head header hgroup hr html
   iframe img input keygen li link listing main marquee menu meta nav noembed noframes noscript object ol param
   plaintext pre script search section select source style summary table tbody td template textarea tfoot th thead
   title tr track ul wbr xmp`,
);
mark(ENDS_SCOPE, 'applet caption html marquee object select table td template th');
mark(IMPLIED_END, 'dd dt li optgroup option p rb rp rt rtc');
mark(TABLE_PART, 'caption col colgroup tbody td tfoot th thead tr');
mark(HEADING, 'h1 h2 h3 h4 h5 h6');
mark(FORMATTING, 'a b big code em font i nobr s small strike strong tt u');
mark(ENDS_WITH_STEPS, 'applet body form html marquee object template');
mark(FOSTERS, 'table tbody tfoot thead tr');
mark(VOID, 'area base basefont bgsound br col embed frame hr img input keygen link meta param source track wbr');
mark(
  BREAKS_OUT_OF_FOREIGN,
  `b big blockquote body br center code dd div dl dt em embed h1 h2 h3 h4 h5 h6 head hr i img li listing menu meta
   nobr ol p pre ruby s small span strike strong sub sup table tt u ul var`,
);

export function htmlCategories(name: number): number {
  return name < KNOWN_NAME_COUNT ? HTML_CATEGORIES[name] : 0;
}

export function categoriesOf(growing: GrowingTree, element: number): number {
  const namespace = growing.namespace(element);
  if (namespace === HTML) return htmlCategories(growing.name(element));
  const name = growing.names.list[growing.name(element)];
  const boundary = FOREIGN | SPECIAL | ENDS_SCOPE | ENDS_ITEM_SEARCH;
  if (namespace === SVG) {
    return name === 'foreignObject' || name === 'desc' || name === 'title'
      ? boundary | HTML_INTEGRATION_POINT
      : FOREIGN;
  }
  if (name === 'annotation-xml') {
    const encoding = asciiLowerCase(growing.attribute(element, 'encoding') ?? '');
    return encoding === 'text/html' || encoding === 'application/xhtml+xml'
      ? boundary | HTML_INTEGRATION_POINT
      : boundary;
  }
  return ['mi', 'mo', 'mn', 'ms', 'mtext'].includes(name) ? boundary | TEXT_INTEGRATION_POINT : FOREIGN;
}
