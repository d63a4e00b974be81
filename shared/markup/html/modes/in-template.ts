import * as Tag from '../../tags.ts';
import type { HtmlBuilder } from '../html-builder.ts';
import { inBody } from './in-body.ts';
import { belongsInHead, inHead } from './in-head.ts';
import { inTable, isTablePart } from './in-table.ts';
import { inColumnGroup, inRow, inTableBody } from './in-table-parts.ts';
import { type InsertionMode, switchTo } from './insertion-mode.ts';
import { resetMode } from './reset.ts';

export const inTemplate: InsertionMode = {
  text: (builder, start, end) => inBody.text(builder, start, end),
  startTag(builder, tag) {
    if (belongsInHead(tag)) return inHead.startTag(builder, tag);
    const mode = modeForFirstTag(tag);
    builder.templateModes[builder.templateModes.length - 1] = mode;
    switchTo(builder, mode).startTag(builder, tag);
  },
  endTag(builder, tag) {
    if (tag === Tag.TEMPLATE) closeTemplate(builder);
  },
  endOfFile: (builder) => (closeTemplate(builder) ? 'again' : 'done'),
};

export function openTemplate(builder: HtmlBuilder): void {
  builder.openElement(Tag.TEMPLATE);
  builder.formatting.addMarker();
  builder.framesetOk = false;
  builder.templateModes.push(switchTo(builder, inTemplate));
}

export function closeTemplate(builder: HtmlBuilder): boolean {
  if (!builder.open.has(Tag.TEMPLATE)) return false;
  builder.open.popThrough(builder.open.depthOf(Tag.TEMPLATE));
  builder.formatting.clearThroughMarker();
  builder.templateModes.pop();
  resetMode(builder);
  return true;
}

/** A template may hold any part of a table. Its first tag tells which. */
function modeForFirstTag(tag: number): InsertionMode {
  if (tag === Tag.COL) return inColumnGroup;
  if (tag === Tag.TR) return inTableBody;
  if (tag === Tag.TD || tag === Tag.TH) return inRow;
  return isTablePart(tag) ? inTable : inBody;
}
