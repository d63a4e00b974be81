import * as Tag from '../../tags.ts';
import type { HtmlBuilder } from '../html-builder.ts';
import { afterHead, impliesBody } from './before-body.ts';
import { inBody } from './in-body.ts';
import { closeTemplate, openTemplate } from './in-template.ts';
import { type InsertionMode, switchTo } from './insertion-mode.ts';

const ALLOWED_IN_NOSCRIPT = new Set([Tag.BASEFONT, Tag.BGSOUND, Tag.LINK, Tag.META, Tag.NOFRAMES, Tag.STYLE]);
const HEAD_CONTENT = new Set([...ALLOWED_IN_NOSCRIPT, Tag.BASE, Tag.SCRIPT, Tag.TEMPLATE, Tag.TITLE]);

/** The start tags that other modes hand to `inHead`. */
export function belongsInHead(tag: number): boolean {
  return HEAD_CONTENT.has(tag);
}

export const inHead: InsertionMode = {
  text(builder, start, end) {
    const content = builder.afterSpaces(start, end);
    builder.addText(start, content);
    if (content < end) leave(builder, afterHead).text(builder, content, end);
  },
  startTag(builder, tag) {
    switch (tag) {
      case Tag.HTML:
        return inBody.startTag(builder, tag);
      case Tag.BASE:
      case Tag.BASEFONT:
      case Tag.BGSOUND:
      case Tag.LINK:
      case Tag.META: {
        const element = builder.addVoidElement(tag);
        if (tag === Tag.META) builder.metas.push(element);
        return;
      }
      case Tag.TITLE:
        return builder.openRawText(tag, 'rcdata');
      case Tag.NOFRAMES:
      case Tag.STYLE:
        return builder.openRawText(tag, 'rawtext');
      case Tag.SCRIPT:
        return builder.openRawText(tag, 'script');
      case Tag.NOSCRIPT:
        builder.openElement(tag);
        builder.mode = inHeadNoscript;
        return;
      case Tag.TEMPLATE:
        return openTemplate(builder);
      case Tag.HEAD:
        return;
      default:
        leave(builder, afterHead).startTag(builder, tag);
    }
  },
  endTag(builder, tag) {
    if (tag === Tag.HEAD) leave(builder, afterHead);
    else if (tag === Tag.TEMPLATE) closeTemplate(builder);
    else if (impliesBody(tag)) leave(builder, afterHead).endTag(builder, tag);
  },
  endOfFile: (builder) => leave(builder, afterHead).endOfFile(builder),
};

const inHeadNoscript: InsertionMode = {
  text(builder, start, end) {
    const content = builder.afterSpaces(start, end);
    builder.addText(start, content);
    if (content < end) leave(builder, inHead).text(builder, content, end);
  },
  startTag(builder, tag) {
    if (tag === Tag.HTML || ALLOWED_IN_NOSCRIPT.has(tag)) inHead.startTag(builder, tag);
    else if (tag !== Tag.HEAD && tag !== Tag.NOSCRIPT) leave(builder, inHead).startTag(builder, tag);
  },
  endTag(builder, tag) {
    if (tag === Tag.NOSCRIPT) leave(builder, inHead);
    else if (tag === Tag.BR) leave(builder, inHead).endTag(builder, tag);
  },
  endOfFile: (builder) => leave(builder, inHead).endOfFile(builder),
};

/** The standard's "text" mode. The tokenizer gives it text and then one end tag, never a start tag. */
export const inRawText: InsertionMode = {
  text: (builder, start, end) => builder.addText(start, end),
  startTag() {},
  endTag: (builder) => void leave(builder, builder.modeAfterRawText),
  endOfFile: (builder) => leave(builder, builder.modeAfterRawText).endOfFile(builder),
};

/** Closes the current element and changes the mode. */
export function leave(builder: HtmlBuilder, mode: InsertionMode): InsertionMode {
  builder.open.pop();
  return switchTo(builder, mode);
}
