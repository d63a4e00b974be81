import { isTraversal, parse, type Selector, SelectorType, type Traversal } from 'css-what';
import { ATTRIBUTE, ELEMENT, TEXT } from '../../markup/node-kinds.ts';
import {
  type Axis,
  type Expression,
  type NodeTest,
  relativePath,
  SelectorError,
  type Step,
  step,
} from '../expression.ts';
import { attributeCondition, qualifiedName } from './attributes.ts';
import { pseudoCondition } from './pseudo-classes.ts';

/** Simple selectors that describe one element, and the combinator before them. */
interface Compound {
  combinator?: Traversal['type'];
  parts: Selector[];
}

const ANY_ELEMENT: NodeTest = { kind: ELEMENT };
const FIRST: Expression = { type: 'literal', value: 1 };
const AXES: Partial<Record<Traversal['type'], { forward: Axis; back: Axis }>> = {
  [SelectorType.Descendant]: { forward: 'descendant', back: 'ancestor' },
  [SelectorType.Child]: { forward: 'child', back: 'parent' },
  [SelectorType.Sibling]: { forward: 'following-sibling', back: 'preceding-sibling' },
  [SelectorType.Adjacent]: { forward: 'following-sibling', back: 'preceding-sibling' },
};

/** A CSS selector as paths from the context node. Its first compound is looked for on `firstAxis`. */
export function parseCss(source: string, firstAxis: Axis): Expression {
  return anyOf(readSelectors(source).map((selector) => pathOf(selector, firstAxis)));
}

/** A CSS selector as a test of the context node. */
function parseCssCondition(source: string): Expression {
  return matchesAny(readSelectors(source));
}

function readSelectors(source: string): Selector[][] {
  let selectors: Selector[][];
  try {
    selectors = parse(source.trim());
  } catch (error) {
    throw new SelectorError((error as Error).message.replace(/^\w/, (letter) => letter.toLowerCase()));
  }
  if (selectors.length === 0) throw new SelectorError('it is empty');
  return selectors;
}

function anyOf(paths: Expression[]): Expression {
  return paths.length === 1 ? paths[0] : { type: 'union', operands: paths };
}

function compoundsOf(selector: Selector[]): Compound[] {
  const compounds: Compound[] = [];
  for (const part of selector) {
    if (isTraversal(part)) compounds.push({ combinator: part.type, parts: [] });
    else if (compounds.length === 0) compounds.push({ parts: [part] });
    else compounds[compounds.length - 1].parts.push(part);
  }
  if (compounds.some(({ parts }) => parts.length === 0)) throw new SelectorError('a combinator has nothing after it');
  return compounds;
}

function pathOf(selector: Selector[], firstAxis: Axis): Expression {
  const compounds = compoundsOf(selector);
  const last = compounds[compounds.length - 1];
  const ending = last.parts[last.parts.length - 1];
  const endSteps: Step[] = [];
  if (ending.type === SelectorType.PseudoElement) {
    last.parts.pop();
    // `::text` alone reads the context node, and `p ::text` reads p and all inside it.
    if (last.parts.length === 0 && (last.combinator ?? SelectorType.Descendant) === SelectorType.Descendant) {
      compounds.pop();
      if (last.combinator) endSteps.push(step('descendant-or-self', {}));
    }
    endSteps.push(pseudoElementStep(ending.name, ending.data));
  }
  const steps = compounds.flatMap(({ combinator, parts }) =>
    combinator ? move(combinator, 'forward', parts) : firstStep(firstAxis, parts),
  );
  return relativePath(...steps, ...endSteps);
}

/** With `:scope` it tests the context node, which need not be an element if nothing else is asked of it. */
function firstStep(axis: Axis, parts: Selector[]): Step {
  const others = parts.filter((part) => part.type !== SelectorType.Pseudo || part.name !== 'scope');
  if (others.length === parts.length) return elementStep(axis, parts);
  return others.length === 0 ? step('self', {}) : elementStep('self', others);
}

function pseudoElementStep(name: string, argument: string | null): Step {
  if (name === 'text') return step('child', { kind: TEXT });
  const attribute = argument?.trim().replace(/^(["'])(.*)\1$/, '$2');
  if (name === 'attr' && attribute) return step('attribute', { kind: ATTRIBUTE, name: attribute, ignoresCase: true });
  throw new SelectorError(`::${name} is not known; use ::text or ::attr(name)`);
}

function move(combinator: Traversal['type'], direction: 'forward' | 'back', parts: Selector[]): Step[] {
  const axis = AXES[combinator]?.[direction];
  if (!axis) throw new SelectorError('the combinators are a space, >, + and ~');
  return combinator === SelectorType.Adjacent
    ? [step(axis, ANY_ELEMENT, FIRST), elementStep('self', parts)]
    : [elementStep(axis, parts)];
}

function elementStep(axis: Axis, parts: Selector[]): Step {
  const element = step(axis, ANY_ELEMENT);
  for (const part of parts) {
    if (part.type === SelectorType.Tag) element.test = { kind: ELEMENT, name: qualifiedName(part), ignoresCase: true };
    else if (part.type === SelectorType.Attribute) element.predicates.push(attributeCondition(part));
    else if (part.type === SelectorType.Pseudo) element.predicates.push(pseudoClass(part.name, part.data));
    else if (part.type === SelectorType.PseudoElement)
      throw new SelectorError(`::${part.name} can only end a selector`);
  }
  return element;
}

function pseudoClass(name: string, data: Selector[][] | string | null): Expression {
  if (!Array.isArray(data)) return pseudoCondition(name, data, parseCssCondition);
  if (name === 'has') return anyOf(data.map((selector) => pathOf(selector, 'descendant')));
  if (name === 'not') return { type: 'call', name: 'not', operands: [matchesAny(data)] };
  return ['is', 'where', 'matches'].includes(name) ? matchesAny(data) : pseudoCondition(name, null, parseCssCondition);
}

/** Tests a selector from its right end, walking back to the elements that its other compounds describe. */
function matchesAny(selectors: Selector[][]): Expression {
  return anyOf(
    selectors.map((selector) => {
      const compounds = compoundsOf(selector).reverse();
      if (compounds[compounds.length - 1].combinator)
        throw new SelectorError('only :has() and a whole selector may start with a combinator');
      const back = compounds
        .slice(1)
        .flatMap(({ parts }, i) => move(compounds[i].combinator as Traversal['type'], 'back', parts));
      return relativePath(elementStep('self', compounds[0].parts), ...back);
    }),
  );
}
