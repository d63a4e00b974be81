import type { RepairCode } from './inspect/repair-codes.ts';

export type TokenType = 'text' | 'startTag' | 'endTag' | 'comment' | 'doctype' | 'cdata' | 'instruction' | 'dropped';

/** From its own start tag; from one and with no content; supplied by the parser; a copy of unclosed formatting. */
export type ElementOrigin = 'tag' | 'void' | 'implied' | 'reopened';

/** Byte offsets of an attribute's parts. Without a value, the last three equal `nameEnd`. */
export interface AttributeSpan {
  start: number;
  nameEnd: number;
  valueStart: number;
  valueEnd: number;
  end: number;
}

/**
 * Hears what the parser does. A plain parse has no observer, and so pays nothing for tokens,
 * places or repairs; asking for any of those parses the page again with one.
 */
export interface Observer {
  /** A token is complete and about to be applied to the tree. */
  token(type: TokenType, start: number, end: number, name?: number, selfClosing?: boolean): void;
  attribute(name: number, isRepeated: boolean, span: AttributeSpan): void;
  endOfFile(): void;
  /** Reopened formatting has an `original`. */
  elementCreated(node: number, origin: ElementOrigin, original?: number): void;
  /** The current token went into this text, comment or instruction; if `skipped` or `count` say so, only some of its white space did. */
  dataAdded(node: number, skipped?: number, count?: number): void;
  /** One text node was joined to the end of another. */
  textJoined(from: number, to: number): void;
  elementClosed(node: number): void;
  /** The current end tag belongs to this element, which stays open all the same. */
  endTagAccepted(node: number): void;
  /** Without an offset, the repair is at the current token. */
  repair(code: RepairCode, offset?: number, subject?: string): void;
}
