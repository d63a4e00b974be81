import type { Span } from '../markup/inspect/source-range.ts';
import { ATTRIBUTE } from '../markup/node-kinds.ts';
import { type Criterion, compileCriterion, selectNodes } from './criteria.ts';
import type { PageModel } from './model.ts';
import type { PageNode } from './node.ts';

/** The nodes that a search finds, in document order. Each is looked for only when it is needed. */
export class Matches implements Iterable<PageNode> {
  readonly #scan: (isBackward: boolean) => Generator<PageNode>;

  constructor(scan: (isBackward: boolean) => Generator<PageNode>) {
    this.#scan = scan;
  }

  [Symbol.iterator](): Generator<PageNode> {
    return this.#scan(false);
  }

  first(): PageNode | undefined {
    return this.at(0);
  }

  last(): PageNode | undefined {
    return this.at(-1);
  }

  /** Counts as an array's `at` does: from 0, or from -1 for the last. */
  at(index: number): PageNode | undefined {
    let left = index < 0 ? -index - 1 : index;
    for (const node of this.#scan(index < 0)) if (left-- === 0) return node;
    return undefined;
  }

  all(): PageNode[] {
    return [...this];
  }

  /** All but those at these places, counted as by `at`. */
  except(...indexes: number[]): PageNode[] {
    const all = this.all();
    const unwanted = new Set(indexes.map((index) => all.at(index)));
    return all.filter((node) => !unwanted.has(node));
  }
}

/** Searches inside `scope`, and with `span` only the nodes that lie wholly in that. */
export function findNodes(model: PageModel, scope: number, criterion: Criterion, span?: Span): Matches {
  const { tree } = model;
  // A bare selector may lead anywhere, to an attribute or a sibling too.
  const selected = typeof criterion === 'string' ? selectNodes(tree, scope, criterion) : undefined;
  const holds = selected ? undefined : compileCriterion(model, scope, criterion);
  const isInSpan = (node: number): boolean => {
    if (!span) return true;
    const { start, end } = model.places.rangeOf(node);
    return span.start <= start && end <= span.end && start < span.end;
  };
  const count = selected?.length ?? tree.ends[scope] - scope - 1;
  return new Matches(function* (isBackward) {
    for (let step = 0; step < count; step++) {
      const place = isBackward ? count - 1 - step : step;
      const node = selected?.[place] ?? scope + 1 + place;
      if (isInSpan(node) && (!holds || (tree.kinds[node] !== ATTRIBUTE && holds(model.node(node)))))
        yield model.node(node);
    }
  });
}
