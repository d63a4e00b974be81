import { asciiLowerCase } from '../../ascii.ts';
import { KNOWN_NAME_COUNT, knownIds } from '../../names.ts';
import { MATHML, NO_NODE, SVG } from '../../node-kinds.ts';
import * as Tag from '../../tags.ts';
import { closeFormatting } from '../adoption-agency.ts';
import { HEADING } from '../categories.ts';
import type { HtmlBuilder } from '../html-builder.ts';
import { addForeignElement } from './foreign.ts';
import { inFrameset } from './frameset.ts';
import { inHead } from './in-head.ts';
import { inTable } from './in-table.ts';

type Rule = (builder: HtmlBuilder, tag: number) => void;

// A table, since a `switch` would be compiled anew whenever a page brought a kind of tag that none had before.
const RULES: Rule[] = new Array(KNOWN_NAME_COUNT).fill(openInline);

export function inBodyStartTag(builder: HtmlBuilder, tag: number): void {
  const rule = tag < KNOWN_NAME_COUNT ? RULES[tag] : openInline;
  rule(builder, tag);
}

function on(names: string, rule: Rule): void {
  for (const tag of knownIds(names)) RULES[tag] = rule;
}

on('html body frameset', secondRootTag);
on('base basefont bgsound link meta noframes script style template title', (builder, tag) =>
  inHead.startTag(builder, tag),
);
on(
  `address article aside blockquote center details dialog dir div dl fieldset figcaption figure footer header hgroup
   main menu nav ol p search section summary ul`,
  openBlock,
);
on('h1 h2 h3 h4 h5 h6', (builder, tag) => {
  closeParagraph(builder);
  if (builder.open.currentCategories & HEADING) builder.open.pop();
  builder.openElement(tag);
});
on('pre listing', (builder, tag) => {
  openBlock(builder, tag);
  builder.dropsLineFeedAt = builder.tokenizer.position;
  builder.framesetOk = false;
});
on('form', (builder, tag) => {
  if (builder.open.has(Tag.TEMPLATE)) openBlock(builder, tag);
  else if (builder.form === NO_NODE) builder.form = openBlock(builder, tag);
});
on('li dd dt', openListItem);
on('plaintext', (builder, tag) => {
  openBlock(builder, tag);
  builder.tokenizer.contentModel = 'plaintext';
});
on('button', (builder, tag) => {
  builder.open.closeInScope(tag);
  openInline(builder, tag);
  builder.framesetOk = false;
});
on('a b big code em font i s small strike strong tt u', (builder, tag) => {
  if (tag === Tag.A) closeOpenLink(builder);
  builder.formatting.add(openInline(builder, tag));
});
on('nobr', (builder, tag) => {
  builder.reopenFormatting();
  if (builder.open.inScope(tag)) closeFormatting(builder, tag);
  builder.formatting.add(openInline(builder, tag));
});
on('applet marquee object', (builder, tag) => {
  openInline(builder, tag);
  builder.formatting.addMarker();
  builder.framesetOk = false;
});
on('table', (builder, tag) => {
  if (!builder.isQuirks) closeParagraph(builder);
  builder.openElement(tag);
  builder.framesetOk = false;
  builder.mode = inTable;
});
on('image', (builder) => {
  builder.observer?.repair('tag-renamed', undefined, 'img');
  inBodyStartTag(builder, Tag.IMG);
});
on('area br embed img keygen wbr', (builder, tag) => {
  builder.reopenFormatting();
  builder.addVoidElement(tag);
  builder.framesetOk = false;
});
on('input', (builder, tag) => {
  if (builder.contextTag === Tag.SELECT) return;
  builder.open.closeInScope(Tag.SELECT);
  builder.reopenFormatting();
  builder.addVoidElement(tag);
  builder.framesetOk &&= isHiddenInput(builder);
});
on('param source track', (builder, tag) => builder.addVoidElement(tag));
on('hr', (builder, tag) => {
  closeParagraph(builder);
  if (builder.open.inScope(Tag.SELECT)) builder.open.popImplied();
  builder.addVoidElement(tag);
  builder.framesetOk = false;
});
on('textarea', (builder, tag) => {
  builder.openRawText(tag, 'rcdata');
  builder.dropsLineFeedAt = builder.tokenizer.position;
  builder.framesetOk = false;
});
on('xmp', (builder, tag) => {
  closeParagraph(builder);
  builder.reopenFormatting();
  builder.openRawText(tag, 'rawtext');
  builder.framesetOk = false;
});
on('iframe', (builder, tag) => {
  builder.openRawText(tag, 'rawtext');
  builder.framesetOk = false;
});
on('noembed', (builder, tag) => builder.openRawText(tag, 'rawtext'));
on('select', (builder, tag) => {
  if (builder.contextTag === Tag.SELECT || builder.open.closeInScope(tag)) return;
  openInline(builder, tag);
  builder.framesetOk = false;
});
on('option optgroup', (builder, tag) => {
  const { open } = builder;
  if (open.inScope(Tag.SELECT)) open.popImplied(tag === Tag.OPTION ? Tag.OPTGROUP : undefined);
  else if (open.currentTag === Tag.OPTION) open.pop();
  openInline(builder, tag);
});
on('selectedcontent', (builder, tag) => {
  builder.hasSelectedContent = true;
  openInline(builder, tag);
});
on('rb rtc rp rt', (builder, tag) => {
  const { open } = builder;
  if (open.inScope(Tag.RUBY)) open.popImplied(tag === Tag.RP || tag === Tag.RT ? Tag.RTC : undefined);
  builder.openElement(tag);
});
on('math svg', (builder, tag) => {
  builder.reopenFormatting();
  addForeignElement(builder, tag, tag === Tag.SVG ? SVG : MATHML);
});
on('caption col colgroup frame head tbody td tfoot th thead tr', () => {});

export function isHiddenInput(builder: HtmlBuilder): boolean {
  return asciiLowerCase(builder.attribute('type') ?? '') === 'hidden';
}

function closeParagraph({ open }: HtmlBuilder): void {
  if (open.inButtonScope(Tag.P)) open.popThrough(open.depthOf(Tag.P));
}

function openBlock(builder: HtmlBuilder, tag: number): number {
  closeParagraph(builder);
  return builder.openElement(tag);
}

function openInline(builder: HtmlBuilder, tag: number): number {
  builder.reopenFormatting();
  return builder.openElement(tag);
}

function openListItem(builder: HtmlBuilder, tag: number): void {
  const { open } = builder;
  const nearest = open.tagAt(open.itemSearchEnd);
  const endsNearest = tag === Tag.LI ? nearest === Tag.LI : nearest === Tag.DD || nearest === Tag.DT;
  if (endsNearest) open.popThrough(open.itemSearchEnd);
  openBlock(builder, tag);
  builder.framesetOk = false;
}

function closeOpenLink(builder: HtmlBuilder): void {
  const link = builder.formatting.findTag(Tag.A)?.element;
  if (link === undefined) return;
  closeFormatting(builder, Tag.A);
  const leftOver = builder.formatting.findElement(link);
  if (leftOver) builder.formatting.remove(leftOver);
  builder.open.remove(link);
}

/** A late `html` or `body` lends its attributes to the first. A `frameset` replaces a body that is still empty. */
function secondRootTag(builder: HtmlBuilder, tag: number): void {
  const { open } = builder;
  const hasBody = open.depth > 1 && open.tagAt(2) === Tag.BODY;
  if (tag === Tag.FRAMESET) {
    if (!hasBody || !builder.framesetOk) return;
    builder.growing.detach(open.nodeAt(2));
    open.popThrough(2);
    builder.openElement(tag);
    builder.mode = inFrameset;
  } else if (!open.has(Tag.TEMPLATE) && (tag === Tag.HTML || hasBody)) {
    if (tag === Tag.BODY) builder.framesetOk = false;
    mergeAttributes(builder, open.nodeAt(tag === Tag.HTML ? 1 : 2));
  }
}

function mergeAttributes({ growing, tokenizer, effort }: HtmlBuilder, element: number): void {
  const { attributes } = growing;
  const merged = attributes.length;
  const seen = new Set<number>();
  const copyNew = (first: number, end: number): void => {
    effort.spend((end - first) * 16);
    for (let i = first; i < end; i++) {
      if (seen.has(attributes.name(i))) continue;
      seen.add(attributes.name(i));
      attributes.add(attributes.name(i), attributes.valueStart(i), attributes.valueEnd(i));
    }
  };
  copyNew(growing.start(element), growing.end(element));
  copyNew(tokenizer.firstAttribute, merged);
  growing.setAttributes(element, merged, attributes.length);
}
