import type { Span } from '../inspect/source-range.ts';
import type { SourceText } from '../inspect/source-text.ts';
import { EditError } from './edit-error.ts';

export interface Splice extends Span {
  text: string;
  /** The call that asked for it. */
  label: string;
  /** Orders insertions at one offset, before the order of the calls does. */
  rank?: number[];
  /** It stands among ordinary text, where its edges could join what is left into markup. */
  isAmongText?: boolean;
}

/** A bare `<` or `&` at the end of some text, which what follows could turn into a tag or a reference. */
const OPEN_END = /(?:<|&#?\w{0,32})$/;

/** Makes all the changes in one pass over the source. */
export function applySplices(source: SourceText, splices: Splice[]): string {
  const parts: string[] = [];
  let previous: Splice | undefined;
  let isAtSeam = false;
  const add = (text: string): void => {
    if (text === '') return;
    if (isAtSeam && parts.length > 0) parts.push(sealed(parts.pop() as string, text));
    parts.push(text);
    isAtSeam = false;
  };
  for (const splice of splices.toSorted(inSourceOrder)) {
    if (previous && splice.start < previous.end) {
      if (splice.start === previous.start && splice.end === previous.end && splice.text === previous.text) continue;
      const { line, column } = source.position(splice.start);
      throw new EditError(
        `Two edits overlap at line ${line}, column ${column}: ${previous.label} and ${splice.label}. Drop one, or make it in a second pass.`,
      );
    }
    add(source.text.slice(previous?.end ?? 0, splice.start));
    isAtSeam ||= splice.isAmongText === true;
    add(splice.text);
    isAtSeam ||= splice.isAmongText === true;
    previous = splice;
  }
  add(source.text.slice(previous?.end ?? 0));
  return parts.join('');
}

function sealed(before: string, after: string): string {
  const [open] = OPEN_END.exec(before.slice(-34)) ?? [];
  if (!open || !(open === '<' ? /^[a-z/!?]/i : /^[\w#;]/).test(after)) return before;
  // Escaping the `&` would change a reference that merely lacks its semicolon, so a comment keeps the two apart.
  return open === '<' ? `${before.slice(0, -1)}&lt;` : `${before}<!---->`;
}

function inSourceOrder(a: Splice, b: Splice): number {
  const difference = a.start - b.start || a.end - b.end;
  if (difference !== 0 || !a.rank || !b.rank) return difference || (a.rank ? 1 : 0) - (b.rank ? 1 : 0);
  const index = a.rank.findIndex((value, place) => value !== b.rank?.[place]);
  return index < 0 ? 0 : a.rank[index] - b.rank[index];
}
