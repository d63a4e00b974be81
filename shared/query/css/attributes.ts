import type { AttributeSelector } from 'css-what';
import { asciiLowerCase } from '../../markup/ascii.ts';
import { ATTRIBUTE, NO_NODE } from '../../markup/node-kinds.ts';
import type { Expression } from '../expression.ts';
import { hasWord } from '../functions.ts';
import { nameId } from '../node-tests.ts';

/** The HTML standard has selectors compare these attributes' values in any letter case. */
const CASELESS_VALUES = new Set(
  `accept accept-charset align alink axis bgcolor charset checked clear codetype color compact declare defer dir
   direction disabled enctype face frame hreflang http-equiv lang language link media method multiple nohref noresize
   noshade nowrap readonly rel rev rules scope scrolling selected shape target text type valign valuetype vlink`.split(
    /\s+/,
  ),
);

const TESTS: Record<`${AttributeSelector['action']}`, (actual: string, wanted: string) => boolean> = {
  exists: () => true,
  equals: (actual, wanted) => actual === wanted,
  not: (actual, wanted) => actual !== wanted,
  element: hasWord,
  hyphen: (actual, wanted) => actual === wanted || actual.startsWith(`${wanted}-`),
  start: (actual, wanted) => wanted !== '' && actual.startsWith(wanted),
  end: (actual, wanted) => wanted !== '' && actual.endsWith(wanted),
  any: (actual, wanted) => wanted !== '' && actual.includes(wanted),
};

/** `dc|creator` names what the source calls `dc:creator`. */
export function qualifiedName({ name, namespace }: { name: string; namespace: string | null }): string {
  return namespace && namespace !== '*' ? `${namespace}:${name}` : name;
}

export function attributeCondition(selector: AttributeSelector): Expression {
  const name = qualifiedName(selector);
  const test = TESTS[selector.action];
  return {
    type: 'native',
    bind(tree) {
      const id = nameId(tree, { kind: ATTRIBUTE, name, ignoresCase: true });
      const ignoresCase =
        selector.ignoreCase === true ||
        (selector.ignoreCase === null && !tree.isXml && CASELESS_VALUES.has(asciiLowerCase(name)));
      const wanted = ignoresCase ? asciiLowerCase(selector.value) : selector.value;
      return (element) => {
        const attribute = tree.attributeNode(element, id);
        if (attribute === NO_NODE) return test === TESTS.not;
        return (
          test === TESTS.exists ||
          test(ignoresCase ? asciiLowerCase(tree.value(attribute)) : tree.value(attribute), wanted)
        );
      };
    },
  };
}
