import { STEPS, spend } from '../../markup/budget.ts';
import { ELEMENT, ROOT, TEXT } from '../../markup/node-kinds.ts';
import { breaksFlow, isUnseen } from '../../markup/readable-text.ts';
import type { Tree } from '../../markup/tree.ts';
import { childrenNamed } from '../nodes.ts';

const LANGUAGE_CLASS = /(?:^|\s)(?:lang(?:uage)?-|highlight-(?:source-)?|brush: ?)([\w+#-]+)/;
const NO_LANGUAGE = ['default', 'none', 'text', 'plain', 'plaintext'];

/** The text of a `pre`. Highlighters end its lines by a line break, by `br`, or by an element for each. */
export function codeIn(tree: Tree, pre: number): string {
  const parts: string[] = [];
  const lineEnds = new Set<number>();
  spend((tree.ends[pre] - pre) * STEPS.operation);
  for (let node = pre + 1; node < tree.ends[pre]; node++) {
    const isElement = tree.kinds[node] === ELEMENT;
    const name = isElement ? tree.name(node) : undefined;
    const text = tree.kinds[node] === TEXT ? tree.value(node) : '';
    const isLineOpen = parts.at(-1)?.endsWith('\n') === false;
    if (lineEnds.has(node) && isLineOpen && !text.startsWith('\n')) parts.push('\n');
    if (text !== '') parts.push(text);
    else if (name === 'br') parts.push('\n');
    else if (name === 'button' || (isElement && isUnseen(tree, node))) node = tree.ends[node] - 1;
    else if (breaksFlow(tree, node)) lineEnds.add(tree.ends[node]);
  }
  return parts.join('');
}

/** Highlighters name it on the `pre`, on its `code`, or on a wrapper up to two levels out. */
export function languageOf(tree: Tree, pre: number): string | undefined {
  const code = childrenNamed(tree, pre, 'code');
  const parent = tree.parents[pre];
  const names = [...code, pre, parent, tree.parents[parent]]
    .filter((node) => node > ROOT)
    .map((node) => {
      const stated = tree.attribute(node, 'data-language') ?? tree.attribute(node, 'data-lang');
      return stated?.match(/^[\w+#-]+$/)?.[0] ?? LANGUAGE_CLASS.exec(tree.attribute(node, 'class') ?? '')?.[1];
    });
  return names.find((name) => name !== undefined && !NO_LANGUAGE.includes(name));
}
