import type { Draft } from '../draft.ts';
import { NO_NAME } from '../names.ts';
import { HTML } from '../node-kinds.ts';
import type { AttributeSpan, ElementOrigin, Observer, TokenType } from '../observer.ts';
import type { RepairCode } from './repair-codes.ts';

export interface RecordedAttribute extends AttributeSpan {
  name: number;
  isRepeated: boolean;
}

export interface RecordedToken {
  type: TokenType | 'end';
  start: number;
  end: number;
  name: number;
  selfClosing: boolean;
  attributes: RecordedAttribute[];
  /** The element that this tag opened or closed. A tag without one had no effect. */
  element?: number;
}

export interface RecordedElement {
  origin: ElementOrigin;
  /** The token that made it: its start tag, unless it was implied or reopened. */
  openedBy: RecordedToken;
  closedBy?: RecordedToken;
  endTag?: RecordedToken;
}

export interface RecordedRepair {
  code: RepairCode;
  offset: number;
  subject?: string;
}

const NO_ATTRIBUTES: RecordedAttribute[] = [];

/** Writes down what a parse does, in byte offsets and the draft's node numbers, and judges none of it. */
export class Recorder implements Observer {
  readonly tokens: RecordedToken[] = [];
  readonly elements = new Map<number, RecordedElement>();
  readonly repairs: RecordedRepair[] = [];
  readonly #draft: Draft;
  #pendingAttributes: RecordedAttribute[] = [];
  #token: RecordedToken = {
    type: 'end',
    start: 0,
    end: 0,
    name: NO_NAME,
    selfClosing: false,
    attributes: NO_ATTRIBUTES,
  };

  constructor(draft: Draft) {
    this.#draft = draft;
  }

  token(type: TokenType, start: number, end: number, name: number = NO_NAME, selfClosing = false): void {
    let attributes = NO_ATTRIBUTES;
    if (this.#pendingAttributes.length > 0) [attributes, this.#pendingAttributes] = [this.#pendingAttributes, []];
    this.#token = { type, start, end, name, selfClosing, attributes, element: undefined };
    this.tokens.push(this.#token);
  }

  attribute(name: number, isRepeated: boolean, span: AttributeSpan): void {
    this.#pendingAttributes.push({ name, isRepeated, ...span });
  }

  endOfFile(): void {
    const end = this.#draft.store.sourceLength;
    this.#token = { type: 'end', start: end, end, name: NO_NAME, selfClosing: false, attributes: NO_ATTRIBUTES };
  }

  elementCreated(node: number, origin: ElementOrigin): void {
    this.elements.set(node, { origin, openedBy: this.#token, closedBy: undefined, endTag: undefined });
    if (origin === 'tag' || origin === 'void') this.#token.element = node;
  }

  elementClosed(node: number): void {
    const element = this.elements.get(node);
    if (!element) return;
    element.closedBy ??= this.#token;
    if (this.#token.type === 'endTag' && this.#isNamedByToken(node)) this.endTagAccepted(node);
  }

  /** Of the elements of its name that an end tag closes, it belongs to the last. */
  endTagAccepted(node: number): void {
    const earlier = this.elements.get(this.#token.element ?? -1);
    const element = this.elements.get(node);
    if (!element || element.endTag) return;
    if (earlier) earlier.endTag = undefined;
    element.endTag = this.#token;
    this.#token.element = node;
  }

  repair(code: RepairCode, offset: number = this.#token.start, subject?: string): void {
    const last = this.repairs.at(-1);
    if (last?.code !== code || last.offset !== offset) this.repairs.push({ code, offset, subject });
  }

  #isNamedByToken(node: number): boolean {
    const { names } = this.#draft;
    const name = this.#draft.name(node);
    if (name === this.#token.name) return true;
    // SVG names have capitals that their end tags lose.
    return this.#draft.namespace(node) !== HTML && names.list[name].toLowerCase() === names.list[this.#token.name];
  }
}
