import type { HtmlBuilder } from '../html-builder.ts';

/**
 * One of the standard's insertion modes. A token that a method does nothing with is ignored. Every mode is a literal
 * with these four in this order, so that all have one layout and the compiled code holds for each.
 */
export interface InsertionMode {
  text(builder: HtmlBuilder, start: number, end: number): void;
  startTag(builder: HtmlBuilder, tag: number): void;
  endTag(builder: HtmlBuilder, tag: number): void;
  /** Answers "again" after a change of mode. A loop does that, since templates can nest deeply. */
  endOfFile(builder: HtmlBuilder): 'again' | 'done';
}

/** Changes the mode and returns it, for the standard's "switch the mode and reprocess the token". */
export function switchTo(builder: HtmlBuilder, mode: InsertionMode): InsertionMode {
  builder.mode = mode;
  return mode;
}
