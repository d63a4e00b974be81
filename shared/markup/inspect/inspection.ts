import { ByteStore } from '../byte-store.ts';
import { Draft } from '../draft.ts';
import { buildDraft, type Parsed } from '../parse.ts';
import { Recorder } from './recorder.ts';
import { type SourceText, utf16Offsets } from './source-text.ts';

/** A second, observed parse of a page. */
export interface Inspection {
  parsed: Parsed;
  source: SourceText;
  draft: Draft;
  record: Recorder;
  toOffset(byteOffset: number): number;
}

export function inspect(parsed: Parsed, source: SourceText): Inspection {
  const { bytes, sourceLength } = parsed.tree.store;
  const utf8 = bytes.subarray(0, sourceLength);
  const draft = new Draft(new ByteStore(utf8));
  const record = new Recorder(draft);
  buildDraft(draft, parsed.syntax, record);
  return { parsed, source, draft, record, toOffset: utf16Offsets(utf8, source.text) };
}
