import { NO_NODE } from '../../node-kinds.ts';
import * as Tag from '../../tags.ts';
import type { HtmlBuilder } from '../html-builder.ts';
import { afterHead, beforeHead } from './before-body.ts';
import { inFrameset } from './frameset.ts';
import { inBody } from './in-body.ts';
import { inHead } from './in-head.ts';
import { inTable } from './in-table.ts';
import { inCaption, inCell, inColumnGroup, inRow, inTableBody } from './in-table-parts.ts';
import type { InsertionMode } from './insertion-mode.ts';

const TABLE_TAGS = [Tag.TD, Tag.TH, Tag.TR, Tag.TBODY, Tag.THEAD, Tag.TFOOT, Tag.CAPTION, Tag.COLGROUP, Tag.TABLE];
const DECIDING_TAGS = [...TABLE_TAGS, Tag.TEMPLATE, Tag.HEAD, Tag.BODY, Tag.FRAMESET, Tag.HTML];

/** Finds the mode again from the open elements, after a table or template has closed. */
export function resetMode(builder: HtmlBuilder): void {
  const depth = builder.open.innermostOf(DECIDING_TAGS);
  const isContext = depth === 1 && builder.context !== NO_NODE;
  builder.mode = modeInside(builder, isContext ? builder.contextTag : builder.open.tagAt(depth), isContext);
}

export function modeInside(builder: HtmlBuilder, tag: number, isContext = false): InsertionMode {
  switch (tag) {
    case Tag.TD:
    case Tag.TH:
      return isContext ? inBody : inCell;
    case Tag.TR:
      return inRow;
    case Tag.TBODY:
    case Tag.THEAD:
    case Tag.TFOOT:
      return inTableBody;
    case Tag.CAPTION:
      return inCaption;
    case Tag.COLGROUP:
      return inColumnGroup;
    case Tag.TABLE:
      return inTable;
    case Tag.TEMPLATE:
      return builder.templateModes[builder.templateModes.length - 1];
    case Tag.HEAD:
      return isContext ? inBody : inHead;
    case Tag.FRAMESET:
      return inFrameset;
    case Tag.HTML:
      return builder.head === NO_NODE ? beforeHead : afterHead;
    default:
      return inBody;
  }
}
