import { DOUBLE_QUOTE, EQUALS, GREATER_THAN, LESS_THAN, SLASH, SPACE } from '../ascii.ts';
import { ATTRIBUTE, COMMENT, ELEMENT, ROOT, TEXT } from '../node-kinds.ts';
import { pairTable } from '../pair-table.ts';
import type { Tree } from '../tree.ts';
import { legalName } from './legal.ts';
import { Output } from './output.ts';
import { type PackedText, pack, packedName } from './packed-text.ts';

const ESCAPED_IN_TEXT = 1;
const ESCAPED_IN_ATTRIBUTE = 2;
const ESCAPED_NOWHERE = 0;
const LONGEST_ESCAPE = 6;

const ESCAPES: string[] = [];
const ESCAPED_IN = new Uint8Array(256);
for (const [character, reference, places] of [
  ['&', '&amp;', ESCAPED_IN_TEXT | ESCAPED_IN_ATTRIBUTE],
  ['<', '&lt;', ESCAPED_IN_TEXT | ESCAPED_IN_ATTRIBUTE],
  ['>', '&gt;', ESCAPED_IN_TEXT | ESCAPED_IN_ATTRIBUTE],
  ['"', '&quot;', ESCAPED_IN_ATTRIBUTE],
  // An XML parser would turn these into a line feed or a space.
  ['\r', '&#13;', ESCAPED_IN_TEXT | ESCAPED_IN_ATTRIBUTE],
  ['\n', '&#10;', ESCAPED_IN_ATTRIBUTE],
  ['\t', '&#9;', ESCAPED_IN_ATTRIBUTE],
] as const) {
  ESCAPES[character.charCodeAt(0)] = reference;
  ESCAPED_IN[character.charCodeAt(0)] = places;
}
const PAIR_ESCAPED_IN = pairTable(ESCAPED_IN);

const COMMENT_START = pack('<!--');
const COMMENT_END = pack('-->');
const INSTRUCTION_END = pack('?>');

/** Writing never waits, so one output serves all. */
const output = new Output();

/** A tree's names by their ids, each packed when it is first written. */
type PackedNames = (PackedText | undefined)[];
const noNamesPacked = (tree: Tree): PackedNames => new Array(tree.nameTable.list.length).fill(undefined);

/** A node and all that is inside it as UTF-8 XML. */
export function serializeXml(tree: Tree, root: number = ROOT): Buffer {
  try {
    if (root === ROOT) output.reserve(0, Math.ceil(tree.store.sourceLength * 1.25));
    if (tree.kinds[root] === ATTRIBUTE) output.length = writeValue(tree, root, ESCAPED_IN_TEXT, 0);
    else writeNodes(tree, root === ROOT ? 1 : root, tree.ends[root], tree.memo(noNamesPacked));
    return output.result();
  } finally {
    output.clear();
  }
}

function writeNodes(tree: Tree, first: number, end: number, names: PackedNames): void {
  for (let node = first; node < end; node++) writeNode(tree, node, first, names);
}

/**
 * Writes a node, and then closes the tag and the elements that end with it, back to the node `first`. It is one
 * long function so that V8 compiles it once, and not again inside each version of the loop that calls it.
 */
function writeNode(tree: Tree, node: number, first: number, names: PackedNames): void {
  const { kinds, ends, parents } = tree;
  const kind = kinds[node];
  const next = node + 1;
  let at = output.length;
  let enclosing = parents[node];

  if (kind === ELEMENT || kind === ATTRIBUTE) {
    const id = tree.names[node];
    names[id] ??= packedName(tree.nameTable.list[id]);
    output.bytes[at] = kind === ELEMENT ? LESS_THAN : SPACE;
    at = writeWords(names[id], at + 1);
    if (kind === ATTRIBUTE) {
      output.bytes[at] = EQUALS;
      output.bytes[at + 1] = DOUBLE_QUOTE;
      at = writeValue(tree, node, ESCAPED_IN_ATTRIBUTE, at + 2);
      output.bytes[at++] = DOUBLE_QUOTE;
    }
    const element = kind === ELEMENT ? node : enclosing;
    enclosing = element;
    if (ends[element] === next) {
      output.bytes[at++] = SLASH;
      output.bytes[at++] = GREATER_THAN;
      enclosing = parents[element];
    } else if (kinds[next] !== ATTRIBUTE) {
      output.bytes[at++] = GREATER_THAN;
    }
  } else {
    at = kind === TEXT ? writeValue(tree, node, ESCAPED_IN_TEXT, at) : writeAside(tree, node, at);
  }

  for (; enclosing >= first && ends[enclosing] === next; enclosing = parents[enclosing]) {
    output.bytes[at] = LESS_THAN;
    output.bytes[at + 1] = SLASH;
    at = writeWords(names[tree.names[enclosing]] as PackedText, at + 2);
    output.bytes[at++] = GREATER_THAN;
  }
  output.length = at;
}

// Each of these writes from `at`, leaves room for the punctuation that may follow, and returns where it stopped.

function writeWords({ byteLength, words }: PackedText, at: number): number {
  output.reserve(at, byteLength);
  for (let i = 0; i < words.length; i++) output.words.setInt32(at + i * 4, words[i], true);
  return at + byteLength;
}

/** A comment or an instruction. */
function writeAside(tree: Tree, node: number, at: number): number {
  const isComment = tree.kinds[node] === COMMENT;
  const content = writeWords(isComment ? COMMENT_START : pack(`<?${legalName(tree.name(node))} `), at);
  return writeWords(isComment ? COMMENT_END : INSTRUCTION_END, writeValue(tree, node, ESCAPED_NOWHERE, content));
}

function writeValue(tree: Tree, node: number, place: number, at: number): number {
  const { bytes, words } = tree.store;
  const pairEscapedIn = PAIR_ESCAPED_IN;
  const end = tree.valueEnds[node];
  let from = tree.valueStarts[node];
  let to = at;
  for (;;) {
    output.reserve(to, end - from + LONGEST_ESCAPE);
    const outputWords = output.words;
    for (; from < end; from += 4, to += 4) {
      const word = words.getInt32(from, true);
      outputWords.setInt32(to, word, true);
      if (((pairEscapedIn[word & 0xffff] | pairEscapedIn[word >>> 16]) & place) !== 0) break;
    }
    for (; from < end && (ESCAPED_IN[bytes[from]] & place) === 0; from++) to++;
    // The last word may have run past the value's end.
    if (from >= end) return to - (from - end);
    const reference = ESCAPES[bytes[from++]];
    for (let i = 0; i < reference.length; i++) output.bytes[to++] = reference.charCodeAt(i);
  }
}
