import type { TokenType } from '../observer.ts';
import type { Inspection } from './inspection.ts';
import type { Position, SourceText } from './source-text.ts';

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
}

export class Token extends SourceRange {
  /** `dropped` is a byte order mark, or a tag that the end of the file cut short. */
  readonly type: TokenType;
  /** A tag's name, in lower case for HTML. */
  readonly name: string | undefined;

  constructor(text: SourceText, start: number, end: number, type: TokenType, name: string | undefined) {
    super(text, start, end);
    this.type = type;
    this.name = name;
  }
}

export function listTokens({ record, source, draft, toOffset }: Inspection): Token[] {
  return record.tokens.map(
    ({ type, start, end, name }) =>
      new Token(source, toOffset(start), toOffset(end), type as TokenType, draft.names.list[name] || undefined),
  );
}
