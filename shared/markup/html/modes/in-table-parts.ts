import * as Tag from '../../tags.ts';
import type { HtmlBuilder } from '../html-builder.ts';
import { addSpacesOnly } from './frameset.ts';
import { inBody } from './in-body.ts';
import { inHead, leave } from './in-head.ts';
import { clearBackTo, inTable, isIgnoredInTable, isTablePart } from './in-table.ts';
import { type InsertionMode, switchTo } from './insertion-mode.ts';

const SECTIONS = [Tag.TBODY, Tag.THEAD, Tag.TFOOT];
const CELLS = [Tag.TD, Tag.TH];
const SECTION_CONTEXT = [...SECTIONS, Tag.TEMPLATE, Tag.HTML];
const ROW_CONTEXT = [Tag.TR, Tag.TEMPLATE, Tag.HTML];

export const inCaption: InsertionMode = {
  text: (builder, start, end) => inBody.text(builder, start, end),
  startTag(builder, tag) {
    if (isTablePart(tag)) closeCaption(builder)?.startTag(builder, tag);
    else inBody.startTag(builder, tag);
  },
  endTag(builder, tag) {
    if (tag === Tag.CAPTION) closeCaption(builder);
    else if (tag === Tag.TABLE) closeCaption(builder)?.endTag(builder, tag);
    else if (!isIgnoredInTable(tag)) inBody.endTag(builder, tag);
  },
  endOfFile: (builder) => inBody.endOfFile(builder),
};

export const inColumnGroup: InsertionMode = {
  text(builder, start, end) {
    if (builder.open.currentTag !== Tag.COLGROUP) return addSpacesOnly(builder, start, end);
    const content = builder.afterSpaces(start, end);
    builder.addText(start, content);
    if (content < end) leave(builder, inTable).text(builder, content, end);
  },
  startTag(builder, tag) {
    if (tag === Tag.COL) builder.addVoidElement(tag);
    else if (tag === Tag.HTML || tag === Tag.TEMPLATE) inHead.startTag(builder, tag);
    else closeColumnGroup(builder)?.startTag(builder, tag);
  },
  endTag(builder, tag) {
    if (tag === Tag.COLGROUP) closeColumnGroup(builder);
    else if (tag === Tag.TEMPLATE) inHead.endTag(builder, tag);
    else if (tag !== Tag.COL) closeColumnGroup(builder)?.endTag(builder, tag);
  },
  endOfFile: (builder) => inBody.endOfFile(builder),
};

export const inTableBody: InsertionMode = {
  text: (builder, start, end) => inTable.text(builder, start, end),
  startTag(builder, tag) {
    if (tag === Tag.TR) {
      clearBackTo(builder, SECTION_CONTEXT);
      builder.openElement(tag);
      builder.mode = inRow;
    } else if (CELLS.includes(tag)) {
      clearBackTo(builder, SECTION_CONTEXT);
      builder.openImplied(Tag.TR);
      switchTo(builder, inRow).startTag(builder, tag);
    } else {
      (isTablePart(tag) ? closeSection(builder) : inTable)?.startTag(builder, tag);
    }
  },
  endTag(builder, tag) {
    if (tag === Tag.TABLE) closeSection(builder)?.endTag(builder, tag);
    else if (!SECTIONS.includes(tag)) inTable.endTag(builder, tag);
    else if (builder.open.inTableScope(tag)) closeSection(builder);
  },
  endOfFile: (builder) => inBody.endOfFile(builder),
};

export const inRow: InsertionMode = {
  text: (builder, start, end) => inTable.text(builder, start, end),
  startTag(builder, tag) {
    if (!CELLS.includes(tag)) return (isTablePart(tag) ? closeRow(builder) : inTable)?.startTag(builder, tag);
    clearBackTo(builder, ROW_CONTEXT);
    builder.openElement(tag);
    builder.formatting.addMarker();
    builder.mode = inCell;
  },
  endTag(builder, tag) {
    if (tag === Tag.TR) closeRow(builder);
    else if (tag !== Tag.TABLE && !SECTIONS.includes(tag)) inTable.endTag(builder, tag);
    else if (tag === Tag.TABLE || builder.open.inTableScope(tag)) closeRow(builder)?.endTag(builder, tag);
  },
  endOfFile: (builder) => inBody.endOfFile(builder),
};

export const inCell: InsertionMode = {
  text: (builder, start, end) => inBody.text(builder, start, end),
  startTag(builder, tag) {
    if (isTablePart(tag)) closeCell(builder)?.startTag(builder, tag);
    else inBody.startTag(builder, tag);
  },
  endTag(builder, tag) {
    if (tag !== Tag.TABLE && !isIgnoredInTable(tag)) return inBody.endTag(builder, tag);
    if (!builder.open.inTableScope(tag)) return;
    if (CELLS.includes(tag)) closeCell(builder);
    else if (tag === Tag.TABLE || tag === Tag.TR || SECTIONS.includes(tag)) closeCell(builder)?.endTag(builder, tag);
  },
  endOfFile: (builder) => inBody.endOfFile(builder),
};

// Each of these returns the mode that follows, or nothing if there was no such part to close.

function closePart(builder: HtmlBuilder, depth: number, next: InsertionMode): InsertionMode | undefined {
  if (!builder.open.isDepthInTableScope(depth)) return undefined;
  const tag = builder.open.tagAt(depth);
  builder.open.popThrough(depth);
  if (tag === Tag.CAPTION || CELLS.includes(tag)) builder.formatting.clearThroughMarker();
  return switchTo(builder, next);
}

function closeCaption(builder: HtmlBuilder): InsertionMode | undefined {
  return closePart(builder, builder.open.depthOf(Tag.CAPTION), inTable);
}

function closeColumnGroup(builder: HtmlBuilder): InsertionMode | undefined {
  return builder.open.currentTag === Tag.COLGROUP ? leave(builder, inTable) : undefined;
}

function closeSection(builder: HtmlBuilder): InsertionMode | undefined {
  return closePart(builder, builder.open.innermostOf(SECTIONS), inTable);
}

function closeRow(builder: HtmlBuilder): InsertionMode | undefined {
  return closePart(builder, builder.open.depthOf(Tag.TR), inTableBody);
}

function closeCell(builder: HtmlBuilder): InsertionMode | undefined {
  return closePart(builder, builder.open.innermostOf(CELLS), inRow);
}
