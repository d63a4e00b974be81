import type { Position, SourceText } from './source-text.ts';

/** UTF-16 offsets, from `start` up to but not including `end`. */
export interface Span {
  start: number;
  end: number;
}

/** A stretch of a page's source, from `start` up to but not including `end`. */
export class SourceRange {
  readonly #text: SourceText;
  readonly #start: number;
  readonly #end: number;

  constructor(text: SourceText, start: number, end: number) {
    this.#text = text;
    this.#start = start;
    this.#end = end;
  }

  /** Its offsets, if it is a range of `text`. */
  static spanIn(text: SourceText, range: SourceRange): Span | undefined {
    return range.#text === text ? { start: range.#start, end: range.#end } : undefined;
  }

  get start(): Position {
    return this.#text.position(this.#start);
  }

  get end(): Position {
    return this.#text.position(this.#end);
  }

  get source(): string {
    return this.#text.text.slice(this.#start, this.#end);
  }

  toJSON(): object {
    return { ...this, source: this.source, start: this.start, end: this.end };
  }

  [Symbol.for('nodejs.util.inspect.custom')](): object {
    return this.toJSON();
  }
}

/** An element's start or end tag. One that the source lacks is an empty range where it would stand. */
export class TagRange extends SourceRange {
  readonly isImplied: boolean;

  constructor(text: SourceText, { start, end }: Span) {
    super(text, start, end);
    this.isImplied = start === end;
  }
}
