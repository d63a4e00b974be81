import { asciiLowerCase, skipSpaces } from '../ascii.ts';
import { finishTree } from '../finish-tree.ts';
import { ATTRIBUTE, ELEMENT, NO_NODE, ROOT, TEXT } from '../node-kinds.ts';
import type { Tree } from '../tree.ts';
import type { Inspection } from './inspection.ts';
import type { Span } from './source-range.ts';
import type { RecordedElement, RecordedToken } from './tag-matcher.ts';
import { type AttributePlace, type WrittenTag, writtenTag } from './written-tag.ts';

const NO_SOURCE = -1;

/** A tag that the source lacks is empty. */
export interface ElementPlace {
  startTag: Span;
  endTag: Span;
}

/** Where each node of a tree stands in its source. */
export class Places {
  readonly tree: Tree;
  readonly inspection: Inspection;
  /** Each node's number in the inspected growing tree. */
  readonly #origins: Int32Array;
  /** From the first to the last piece of a node and all that is inside it. Empty elements have one too. */
  readonly #starts: Int32Array;
  readonly #ends: Int32Array;
  /** The byte at which `</body>` or `</html>` stands. */
  readonly #tail: number;
  readonly #attributes = new Map<number, Map<string, AttributePlace[]>>();

  constructor(inspection: Inspection) {
    const { parsed, growing, record } = inspection;
    const tree = parsed.tree;
    this.tree = tree;
    this.inspection = inspection;
    this.#origins = new Int32Array(tree.size);
    finishTree(growing, tree.isXml, this.#origins);
    const isTail = ({ type, name, element }: RecordedToken): boolean =>
      type === 'endTag' && element !== undefined && ['body', 'html'].includes(growing.names.list[name]);
    this.#tail = (tree.isXml ? undefined : record.tokens.find(isTail)?.start) ?? Number.POSITIVE_INFINITY;

    this.#starts = new Int32Array(tree.size).fill(inspection.source.text.length + 1);
    this.#ends = new Int32Array(tree.size).fill(NO_SOURCE);
    this.#measureReaches();
    this.#placeEmptyNodes();
  }

  /** An element's range ends with its end tag, though a browser may put what follows that inside it. */
  rangeOf(node: number): Span {
    const kind = this.tree.kinds[node];
    if (kind === ATTRIBUTE) return this.attributeOf(node) ?? this.reachOf(node);
    if (kind !== ELEMENT) return this.reachOf(node);
    const { startTag, endTag } = this.tagsOf(node);
    return { start: startTag.start, end: endTag.end };
  }

  reachOf(node: number): Span {
    return { start: this.#starts[node], end: this.#ends[node] };
  }

  tagsOf(element: number): ElementPlace {
    const { start, end } = this.reachOf(element);
    const [startTag, endTag] = this.#ownTags(element).map((token) => token && this.#spanOf(token));
    return { startTag: startTag ?? { start, end: start }, endTag: endTag ?? { start: end, end } };
  }

  /** The source that is this node's own: an element's tags, or the runs of a text that other markup interrupts. */
  piecesOf(node: number): Span[] {
    const kind = this.tree.kinds[node];
    if (kind === ELEMENT) return this.#ownTags(node).flatMap((token) => (token ? this.#spanOf(token) : []));
    const runs = this.#runs(node);
    return runs.filter((run, index) => index === 0 || !this.#isBlankAfterTail(run)).map((run) => this.#spanOf(run));
  }

  /** The start tag that gives an element its name: its own, or for reopened formatting that of the original. */
  startTagOf(element: number): WrittenTag | undefined {
    const token = this.#element(element)?.namedBy;
    return token && writtenTag(this.inspection, token);
  }

  endTagOf(element: number): WrittenTag | undefined {
    const [, token] = this.#ownTags(element);
    return token && writtenTag(this.inspection, token);
  }

  originOf(element: number): RecordedElement['origin'] | undefined {
    return this.#element(element)?.origin;
  }

  /** Where the token stands that closed an element. */
  closingOffsetOf(element: number): number | undefined {
    const token = this.#element(element)?.closedBy;
    return token && this.inspection.toOffset(token.start);
  }

  attributeOf(attribute: number): AttributePlace | undefined {
    return this.attributesNamed(this.tree.parents[attribute], this.tree.name(attribute))[0];
  }

  /** Every spelling of one attribute of an element. The first is the one that counts. */
  attributesNamed(element: number, name: string): AttributePlace[] {
    let byName = this.#attributes.get(element);
    if (!byName) {
      byName = new Map();
      for (const attribute of this.#tagsWithAttributesOf(element).flatMap((tag) => tag.attributes)) {
        const spellings = byName.get(attribute.name) ?? [];
        spellings.push(attribute);
        byName.set(attribute.name, spellings);
      }
      this.#attributes.set(element, byName);
    }
    return byName.get(this.tree.isXml ? name : asciiLowerCase(name)) ?? [];
  }

  /** From back to front, so that a node's reach is whole before it widens its parent's. */
  #measureReaches(): void {
    const { tree } = this;
    const starts = this.#starts;
    const ends = this.#ends;
    const widen = (node: number, start: number, end: number): void => {
      starts[node] = Math.min(starts[node], start);
      ends[node] = Math.max(ends[node], end);
    };
    for (let node = tree.size - 1; node > ROOT; node--) {
      for (const { start, end } of this.piecesOf(node)) widen(node, start, end);
      if (ends[node] !== NO_SOURCE && !this.#isTrailingBlank(node)) widen(tree.parents[node], starts[node], ends[node]);
    }
    widen(ROOT, 0, this.inspection.source.text.length);
  }

  /** A node without any source stands where the parser made it, or else at the start of its parent. */
  #placeEmptyNodes(): void {
    for (let node = ROOT + 1; node < this.tree.size; node++) {
      if (this.#ends[node] !== NO_SOURCE) continue;
      const madeAt = this.#element(node)?.openedBy.start;
      const offset = madeAt === undefined ? this.#starts[this.tree.parents[node]] : this.inspection.toOffset(madeAt);
      this.#starts[node] = this.#ends[node] = offset;
    }
  }

  /** A second `html` or `body` tag adds its attributes to the first. */
  #tagsWithAttributesOf(element: number): WrittenTag[] {
    const { tree, inspection } = this;
    const { growing, record } = inspection;
    const name = tree.name(element);
    const gathers = !tree.isXml && (name === 'html' || name === 'body');
    const strays = gathers
      ? record.tokens.filter(
          (token) =>
            token.type === 'startTag' && token.element === undefined && growing.names.list[token.name] === name,
        )
      : [];
    return [this.startTagOf(element) ?? [], strays.map((token) => writtenTag(inspection, token))].flat();
  }

  #element(node: number): RecordedElement | undefined {
    return node !== NO_NODE && this.tree.kinds[node] === ELEMENT
      ? this.inspection.record.elements.get(this.#origins[node])
      : undefined;
  }

  #ownTags(element: number): [start: RecordedToken | undefined, end: RecordedToken | undefined] {
    const { origin, openedBy, endTag } = this.#element(element) ?? {};
    return [origin === 'tag' || origin === 'void' ? openedBy : undefined, endTag];
  }

  #runs(node: number): Span[] {
    return this.tree.kinds[node] === ATTRIBUTE ? [] : (this.inspection.record.runs.get(this.#origins[node]) ?? []);
  }

  // A browser moves the line breaks that end a file into the last open element. They are not what anyone means by it.

  #isTrailingBlank(node: number): boolean {
    return this.tree.kinds[node] === TEXT && this.#runs(node).every((run) => this.#isBlankAfterTail(run));
  }

  #isBlankAfterTail({ start, end }: Span): boolean {
    return start > this.#tail && skipSpaces(this.inspection.growing.store.bytes, start, end) === end;
  }

  #spanOf({ start, end }: Span): Span {
    return { start: this.inspection.toOffset(start), end: this.inspection.toOffset(end) };
  }
}
