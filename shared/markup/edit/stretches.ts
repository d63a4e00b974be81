import type { Places } from '../inspect/places.ts';
import type { Span } from '../inspect/source-range.ts';

export interface Piece extends Span {
  node: number;
}

/** Every tag and run of text that belongs to a node, in source order. */
export function listPieces(places: Places): Piece[] {
  const pieces: Piece[] = [];
  for (let node = 1; node < places.tree.size; node++)
    for (const span of places.piecesOf(node)) pieces.push({ ...span, node });
  return pieces.sort((a, b) => a.start - b.start);
}

/** The index of the first piece that ends past an offset. */
export function pieceAt(pieces: Piece[], offset: number): number {
  let low = 0;
  for (let high = pieces.length; low < high; ) {
    const middle = (low + high) >> 1;
    if (pieces[middle].end <= offset) low = middle + 1;
    else high = middle;
  }
  return low;
}

/**
 * A span without what belongs to other nodes than `isOwn` accepts. In misnested markup a node's range can hold
 * another's tag, or text that a browser moves out of a table. The first stretch may be empty.
 */
export function stretchesIn(pieces: Piece[], span: Span, isOwn: (node: number) => boolean): Span[] {
  const stretches: Span[] = [];
  let { start } = span;
  for (let index = pieceAt(pieces, start); index < pieces.length && pieces[index].start < span.end; index++) {
    if (isOwn(pieces[index].node)) continue;
    stretches.push({ start, end: Math.max(start, pieces[index].start) });
    start = pieces[index].end;
  }
  stretches.push({ start, end: span.end });
  return stretches.filter((stretch, index) => index === 0 || stretch.start < stretch.end);
}
