import * as Tag from '../../tags.ts';
import type { HtmlBuilder } from '../html-builder.ts';
import { inFrameset } from './frameset.ts';
import { inBody } from './in-body.ts';
import { belongsInHead, inHead } from './in-head.ts';
import { type InsertionMode, switchTo } from './insertion-mode.ts';

/** The end tags that imply the elements before them. Any other is ignored this early. */
export function impliesBody(tag: number): boolean {
  return tag === Tag.BODY || tag === Tag.HTML || tag === Tag.BR;
}

export const initial: InsertionMode = {
  text(builder, start, end) {
    const content = builder.afterSpaces(start, end);
    if (content < end) switchTo(builder, beforeHtml).text(builder, content, end);
  },
  startTag: (builder, tag) => switchTo(builder, beforeHtml).startTag(builder, tag),
  endTag: (builder, tag) => switchTo(builder, beforeHtml).endTag(builder, tag),
  endOfFile: (builder) => switchTo(builder, beforeHtml).endOfFile(builder),
};

const beforeHtml: InsertionMode = {
  text(builder, start, end) {
    const content = builder.afterSpaces(start, end);
    if (content < end) implyHtml(builder).text(builder, content, end);
  },
  startTag(builder, tag) {
    if (tag !== Tag.HTML) return implyHtml(builder).startTag(builder, tag);
    builder.openElement(tag);
    builder.mode = beforeHead;
  },
  endTag(builder, tag) {
    if (tag === Tag.HEAD || impliesBody(tag)) implyHtml(builder).endTag(builder, tag);
  },
  endOfFile: (builder) => implyHtml(builder).endOfFile(builder),
};

export const beforeHead: InsertionMode = {
  text(builder, start, end) {
    const content = builder.afterSpaces(start, end);
    if (content < end) implyHead(builder).text(builder, content, end);
  },
  startTag(builder, tag) {
    if (tag === Tag.HTML) return inBody.startTag(builder, tag);
    if (tag !== Tag.HEAD) return implyHead(builder).startTag(builder, tag);
    builder.head = builder.openElement(tag);
    builder.mode = inHead;
  },
  endTag(builder, tag) {
    if (tag === Tag.HEAD || impliesBody(tag)) implyHead(builder).endTag(builder, tag);
  },
  endOfFile: (builder) => implyHead(builder).endOfFile(builder),
};

export const afterHead: InsertionMode = {
  text(builder, start, end) {
    const content = builder.afterSpaces(start, end);
    builder.addText(start, content);
    if (content < end) implyBody(builder).text(builder, content, end);
  },
  startTag(builder, tag) {
    if (tag === Tag.HTML) {
      inBody.startTag(builder, tag);
    } else if (tag === Tag.BODY) {
      builder.openElement(tag);
      builder.framesetOk = false;
      builder.mode = inBody;
    } else if (tag === Tag.FRAMESET) {
      builder.openElement(tag);
      builder.mode = inFrameset;
    } else if (belongsInHead(tag)) {
      builder.observer?.repair('element-moved', undefined, 'the gap between head and body');
      builder.open.push(builder.head);
      inHead.startTag(builder, tag);
      builder.open.remove(builder.head);
    } else if (tag !== Tag.HEAD) {
      implyBody(builder).startTag(builder, tag);
    }
  },
  endTag(builder, tag) {
    if (impliesBody(tag)) implyBody(builder).endTag(builder, tag);
  },
  endOfFile: (builder) => implyBody(builder).endOfFile(builder),
};

function implyHtml(builder: HtmlBuilder): InsertionMode {
  builder.openImplied(Tag.HTML);
  return switchTo(builder, beforeHead);
}

function implyHead(builder: HtmlBuilder): InsertionMode {
  builder.head = builder.openImplied(Tag.HEAD);
  return switchTo(builder, inHead);
}

function implyBody(builder: HtmlBuilder): InsertionMode {
  builder.openImplied(Tag.BODY);
  return switchTo(builder, inBody);
}
