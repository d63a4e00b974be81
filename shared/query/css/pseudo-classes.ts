import { ELEMENT, ROOT, TEXT } from '../../markup/node-kinds.ts';
import { collapse } from '../../markup/readable-text.ts';
import type { Tree } from '../../markup/tree.ts';
import { bindAs } from '../evaluate.ts';
import { type Expression, SelectorError } from '../expression.ts';

type ParseCondition = (selector: string) => Expression;

const NOT_NUMBERED = 0;
const NOT_COUNTED = -1;

const ALIASES = new Map(
  Object.entries({
    'first-child': ':nth-child(1)',
    'last-child': ':nth-last-child(1)',
    'only-child': ':first-child:last-child',
    'first-of-type': ':nth-of-type(1)',
    'last-of-type': ':nth-last-of-type(1)',
    'only-of-type': ':first-of-type:last-of-type',
    link: ':is(a, area)[href]',
    'any-link': ':link',
    checked: 'input:is([type=checkbox], [type=radio])[checked], option[selected]',
    disabled: ':is(button, input, select, textarea, optgroup, option, fieldset)[disabled]',
    enabled: ':is(button, input, select, textarea, optgroup, option, fieldset):not([disabled])',
    required: ':is(input, select, textarea)[required]',
  }),
);

/** The pseudo-classes that take no selector list. */
export function pseudoCondition(name: string, argument: string | null, parseCondition: ParseCondition): Expression {
  const alias = ALIASES.get(name);
  if (alias) return parseCondition(alias);
  if (name === 'root') return native((tree, node) => tree.parents[node] === ROOT);
  if (name === 'empty')
    return native((tree, node) =>
      tree.children(node).every((child) => tree.kinds[child] !== ELEMENT && tree.kinds[child] !== TEXT),
    );
  const isNth = /^nth-(last-)?(child|of-type)$/.test(name);
  if (!isNth && name !== 'contains') throw unknown(name);
  if (!argument) throw new SelectorError(`:${name}() needs an argument`);
  if (isNth) return nthCondition(name, argument, parseCondition);
  return native((tree, node) => {
    const text = tree.stringValue(node);
    return text.includes(argument) || collapse(text).includes(argument);
  });
}

function unknown(name: string): SelectorError {
  const isPseudoElement = name === 'text' || name === 'attr';
  const cure = isPseudoElement
    ? `; write ::${name}`
    : `. For an element with a colon in its name, write prefix\\:${name}`;
  return new SelectorError(`:${name} is not a known pseudo-class${cure}`);
}

function native(test: (tree: Tree, node: number) => boolean): Expression {
  return { type: 'native', bind: (tree) => (node) => test(tree, node) };
}

function nthCondition(name: string, argument: string, parseCondition: ParseCondition): Expression {
  const [formula, selector] = argument.split(/\sof\s(.*)/s);
  const isWanted = parseFormula(formula);
  const among = selector === undefined ? undefined : parseCondition(selector);
  return {
    type: 'native',
    bind(tree) {
      const counts = among ? bindAs(tree, among, 'boolean') : () => true;
      // All of a parent's children are numbered at once, which keeps a long list linear.
      const positions = new Int32Array(tree.size);
      const numberChildren = (parent: number): void => {
        const siblings = tree.children(parent).filter((child) => tree.kinds[child] === ELEMENT);
        const seen = new Map<number, number>();
        for (const sibling of name.includes('last') ? siblings.reverse() : siblings) {
          const group = name.endsWith('type') ? tree.names[sibling] : 0;
          const position = counts(sibling, 1, 1) ? (seen.get(group) ?? 0) + 1 : NOT_COUNTED;
          if (position > 0) seen.set(group, position);
          positions[sibling] = position;
        }
      };
      return (node) => {
        if (positions[node] === NOT_NUMBERED) numberChildren(tree.parents[node]);
        const position = positions[node];
        return position > 0 && isWanted(position);
      };
    },
  };
}

/** CSS's `an+b`. */
function parseFormula(formula: string): (position: number) => boolean {
  const compact = formula.replace(/\s+/g, '').toLowerCase().replace('odd', '2n+1').replace('even', '2n');
  const match = /^([+-]?)(\d*)n([+-]\d+)?$|^([+-]?\d+)$/.exec(compact);
  if (!match) throw new SelectorError(`"${formula}" is not a position; write a number, odd, even or a form like 2n+1`);
  const stride = match[4] === undefined ? Number(`${match[1]}${match[2] || 1}`) : 0;
  const offset = Number(match[4] ?? match[3] ?? 0);
  return (position) =>
    stride === 0 ? position === offset : (position - offset) / stride >= 0 && (position - offset) % stride === 0;
}
