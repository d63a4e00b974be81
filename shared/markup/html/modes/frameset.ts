import { NO_NODE } from '../../node-kinds.ts';
import * as Tag from '../../tags.ts';
import type { HtmlBuilder } from '../html-builder.ts';
import { inBody } from './in-body.ts';
import { inHead } from './in-head.ts';
import type { InsertionMode } from './insertion-mode.ts';

export const inFrameset: InsertionMode = {
  text: addSpacesOnly,
  startTag(builder, tag) {
    if (tag === Tag.FRAMESET) builder.openElement(tag);
    else if (tag === Tag.FRAME) builder.addVoidElement(tag);
    else afterFrameset.startTag(builder, tag);
  },
  endTag(builder, tag) {
    if (tag !== Tag.FRAMESET || builder.open.depth === 1) return;
    builder.open.pop();
    if (builder.context === NO_NODE && builder.open.currentTag !== Tag.FRAMESET) builder.mode = afterFrameset;
  },
  endOfFile: () => 'done',
};

const afterFrameset: InsertionMode = {
  text: addSpacesOnly,
  startTag(builder, tag) {
    if (tag === Tag.HTML || tag === Tag.NOFRAMES) inHead.startTag(builder, tag);
  },
  endTag(builder, tag) {
    if (tag !== Tag.HTML) return;
    builder.observer?.endTagAccepted(builder.open.nodeAt(1));
    builder.mode = afterAfterFrameset;
  },
  endOfFile: () => 'done',
};

export const afterAfterFrameset: InsertionMode = {
  text(builder, start, end) {
    const spaces = spacesOf(builder, start, end);
    if (spaces[0] < spaces[1]) inBody.text(builder, ...spaces);
  },
  startTag: afterFrameset.startTag,
  endTag() {},
  endOfFile: () => 'done',
};

export function addSpacesOnly(builder: HtmlBuilder, start: number, end: number): void {
  builder.addText(...spacesOf(builder, start, end));
}

function spacesOf(builder: HtmlBuilder, start: number, end: number): [start: number, end: number] {
  if (builder.afterSpaces(start, end) === end) return [start, end];
  const { store } = builder.growing;
  builder.observer?.repair('text-dropped');
  return [store.appendText(store.text(start, end).replace(/[^\t\n\f\r ]/g, '')), store.length];
}
