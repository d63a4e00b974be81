import { ByteStore } from '../byte-store.ts';
import { Draft } from '../draft.ts';
import { finishTree } from '../finish-tree.ts';
import { buildDraft, type Parsed } from '../parse.ts';
import type { Tree } from '../tree.ts';
import { Recorder } from './recorder.ts';
import { type SourceText, utf16Offsets } from './source-text.ts';

/** A second, observed parse of a page. It builds the same tree, so node numbers carry over. */
export interface Inspection {
  parsed: Parsed;
  source: SourceText;
  draft: Draft;
  tree: Tree;
  record: Recorder;
  /** For each node of the tree, its number in the draft, or in the draft's attribute list. */
  origins: Int32Array;
  toOffset(byteOffset: number): number;
}

export function inspect(parsed: Parsed, source: SourceText): Inspection {
  const { bytes, sourceLength } = parsed.tree.store;
  const utf8 = bytes.subarray(0, sourceLength);
  const draft = new Draft(new ByteStore(utf8));
  const record = new Recorder(draft);
  buildDraft(draft, parsed.syntax, record);
  const origins = new Int32Array(draft.size);
  finishTree(draft, parsed.syntax.isXml, origins);
  return { parsed, source, draft, tree: parsed.tree, record, origins, toOffset: utf16Offsets(utf8, source.text) };
}
