import { NO_NODE } from '../../node-kinds.ts';
import * as Tag from '../../tags.ts';
import type { HtmlBuilder } from '../html-builder.ts';
import { inBody } from './in-body.ts';
import { type InsertionMode, switchTo } from './insertion-mode.ts';

export const afterBody: InsertionMode = {
  text(builder, start, end) {
    (builder.afterSpaces(start, end) === end ? inBody : reenterBody(builder)).text(builder, start, end);
  },
  startTag: (builder, tag) => (tag === Tag.HTML ? inBody : reenterBody(builder)).startTag(builder, tag),
  endTag(builder, tag) {
    if (tag !== Tag.HTML) return reenterBody(builder).endTag(builder, tag);
    if (builder.context !== NO_NODE) return;
    builder.observer?.endTagAccepted(builder.open.nodeAt(1));
    builder.mode = afterAfterBody;
  },
  endOfFile: () => 'done',
};

export const afterAfterBody: InsertionMode = {
  text: afterBody.text,
  startTag: afterBody.startTag,
  endTag: (builder, tag) => reenterBody(builder).endTag(builder, tag),
  endOfFile: () => 'done',
};

function reenterBody(builder: HtmlBuilder): InsertionMode {
  builder.observer?.repair('outside-root');
  return switchTo(builder, inBody);
}
