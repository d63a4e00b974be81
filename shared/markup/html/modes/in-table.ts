import { NO_NODE } from '../../node-kinds.ts';
import * as Tag from '../../tags.ts';
import { FOSTERS, htmlCategories, TABLE_PART } from '../categories.ts';
import type { HtmlBuilder } from '../html-builder.ts';
import { inBody } from './in-body.ts';
import { isHiddenInput } from './in-body-start-tags.ts';
import { inHead } from './in-head.ts';
import { inColumnGroup, inTableBody } from './in-table-parts.ts';
import { type InsertionMode, switchTo } from './insertion-mode.ts';
import { modeInside, resetMode } from './reset.ts';

const TABLE_CONTEXT = [Tag.TABLE, Tag.TEMPLATE, Tag.HTML];

export function isTablePart(tag: number): boolean {
  return (htmlCategories(tag) & TABLE_PART) !== 0;
}

/** The end tags that mean nothing inside a table unless the current mode closes something with them. */
export function isIgnoredInTable(tag: number): boolean {
  return isTablePart(tag) || tag === Tag.BODY || tag === Tag.HTML;
}

/** Closes all that is open inside the innermost of `context`. */
export function clearBackTo({ open }: HtmlBuilder, context: readonly number[]): void {
  open.popThrough(open.innermostOf(context) + 1);
}

export const inTable: InsertionMode = {
  text(builder, start, end) {
    if (builder.tokenizer.textHasNul) {
      const copy = builder.copyWithoutNuls(start, end);
      if (copy < builder.growing.store.length) inTable.text(builder, copy, builder.growing.store.length);
      return;
    }
    const { open } = builder;
    const isBetweenCells = open.currentCategories & FOSTERS || open.currentTag === Tag.TEMPLATE;
    if (isBetweenCells && builder.afterSpaces(start, end) === end) builder.addText(start, end);
    else fostering(builder, () => inBody.text(builder, start, end));
  },
  startTag(builder, tag) {
    if (isTablePart(tag)) {
      openTablePart(builder, tag);
    } else if (tag === Tag.TABLE) {
      if (closeTable(builder)) builder.startTag(tag);
    } else if (tag === Tag.STYLE || tag === Tag.SCRIPT || tag === Tag.TEMPLATE) {
      inHead.startTag(builder, tag);
    } else if (tag === Tag.INPUT && isHiddenInput(builder)) {
      builder.addVoidElement(tag);
    } else if (tag === Tag.FORM) {
      if (builder.open.has(Tag.TEMPLATE) || builder.form !== NO_NODE) return;
      builder.form = builder.openElement(tag);
      builder.open.pop();
    } else {
      fostering(builder, () => inBody.startTag(builder, tag));
    }
  },
  endTag(builder, tag) {
    if (tag === Tag.TABLE) closeTable(builder);
    else if (!isIgnoredInTable(tag)) fostering(builder, () => inBody.endTag(builder, tag));
  },
  endOfFile: (builder) => inBody.endOfFile(builder),
};

function openTablePart(builder: HtmlBuilder, tag: number): void {
  clearBackTo(builder, TABLE_CONTEXT);
  if (tag === Tag.COL) {
    builder.openImplied(Tag.COLGROUP);
    switchTo(builder, inColumnGroup).startTag(builder, tag);
  } else if (tag === Tag.TD || tag === Tag.TH || tag === Tag.TR) {
    builder.openImplied(Tag.TBODY);
    switchTo(builder, inTableBody).startTag(builder, tag);
  } else {
    if (tag === Tag.CAPTION) builder.formatting.addMarker();
    builder.openElement(tag);
    builder.mode = modeInside(builder, tag);
  }
}

function closeTable(builder: HtmlBuilder): boolean {
  if (!builder.open.inTableScope(Tag.TABLE)) return false;
  builder.open.popThrough(builder.open.depthOf(Tag.TABLE));
  resetMode(builder);
  return true;
}

function fostering(builder: HtmlBuilder, process: () => void): void {
  builder.isFosterParenting = true;
  process();
  builder.isFosterParenting = false;
}
