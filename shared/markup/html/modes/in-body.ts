import type { HtmlBuilder } from '../html-builder.ts';
import { inBodyEndTag } from './in-body-end-tags.ts';
import { inBodyStartTag } from './in-body-start-tags.ts';
import { inTemplate } from './in-template.ts';
import type { InsertionMode } from './insertion-mode.ts';

function inBodyText(builder: HtmlBuilder, start: number, end: number): void {
  if (builder.tokenizer.textHasNul) {
    const copy = builder.copyWithoutNuls(start, end);
    if (copy < builder.growing.store.length) inBodyText(builder, copy, builder.growing.store.length);
    return;
  }
  builder.reopenFormatting();
  builder.addText(start, end);
  if (builder.framesetOk && builder.afterSpaces(start, end) < end) builder.framesetOk = false;
}

export const inBody: InsertionMode = {
  text: inBodyText,
  startTag: (builder, tag) => inBodyStartTag(builder, tag),
  endTag: (builder, tag) => inBodyEndTag(builder, tag),
  endOfFile: (builder) => (builder.templateModes.length > 0 ? inTemplate.endOfFile(builder) : 'done'),
};
