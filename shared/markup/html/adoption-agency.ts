import { NO_NODE } from '../node-kinds.ts';
import { SPECIAL } from './categories.ts';
import type { FormattingEntry } from './formatting-list.ts';
import type { HtmlBuilder } from './html-builder.ts';
import { NOT_OPEN } from './open-elements.ts';

const MOST_ROUNDS = 8;
const MOST_COPIES_A_ROUND = 3;

/** Closes a formatting element, however it is misnested: the standard's adoption agency algorithm. */
export function closeFormatting(builder: HtmlBuilder, tag: number): void {
  const { open, formatting } = builder;
  if (open.currentTag === tag && formatting.removeIfLast(open.current)) open.pop();
  else closeMisnested(builder, tag);
}

function closeMisnested(builder: HtmlBuilder, tag: number): void {
  const { open, formatting, growing } = builder;
  if (open.currentTag === tag) {
    const entry = formatting.findElement(open.current);
    if (!entry || entry === formatting.findTag(tag)) {
      open.pop();
      if (entry) formatting.remove(entry);
      return;
    }
  }
  for (let round = 0; round < MOST_ROUNDS; round++) {
    const entry = formatting.findTag(tag);
    if (!entry) {
      closeInline(builder, tag);
      return;
    }
    const depth = growing.depth(entry.element);
    if (depth !== NOT_OPEN && !open.isDepthInScope(depth)) return;
    if (depth === NOT_OPEN || open.innermostSpecial < depth) {
      if (depth !== NOT_OPEN) open.popThrough(depth);
      formatting.remove(entry);
      return;
    }
    liftBlockOut(builder, entry, depth);
  }
}

/** The standard's "any other end tag": it cannot close an element beyond a special one. */
export function closeInline({ open }: HtmlBuilder, tag: number): void {
  const depth = open.depthOf(tag);
  if (depth >= open.innermostSpecial) open.popThrough(depth);
}

/** Turns `<b>1<p>2` into `<b>1</b><p><b>2`, copying the formatting that stood between the two. */
function liftBlockOut(builder: HtmlBuilder, entry: FormattingEntry, depth: number): void {
  const { open, formatting, growing } = builder;
  let blockDepth = depth + 1;
  while (!(open.categoriesAt(blockDepth) & SPECIAL)) blockDepth++;
  const block = open.nodeAt(blockDepth);
  builder.observer?.repair('misnested-formatting', undefined, growing.names.list[entry.tag]);

  const stillOpen = [block];
  let bookmark: FormattingEntry | undefined;
  for (let step = 1; blockDepth - step > depth; step++) {
    const between = formatting.findElement(open.nodeAt(blockDepth - step));
    if (!between) continue;
    if (step > MOST_COPIES_A_ROUND) {
      formatting.remove(between);
      continue;
    }
    between.element = builder.copyFormatting(between.element);
    bookmark ??= between;
    growing.detach(stillOpen[0]);
    growing.insert(stillOpen[0], between.element, NO_NODE);
    stillOpen.unshift(between.element);
  }
  growing.detach(stillOpen[0]);
  builder.place(stillOpen[0], depth - 1);

  entry.element = builder.copyFormatting(entry.element);
  builder.effort.spend(growing.moveChildren(block, entry.element));
  growing.insert(entry.element, block, NO_NODE);
  if (bookmark) formatting.moveAfter(entry, bookmark);
  open.replace(depth, blockDepth, [...stillOpen, entry.element]);
}
