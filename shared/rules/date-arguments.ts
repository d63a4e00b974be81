import { isConstant } from '../query/analysis.ts';
import type { Expression } from '../query/expression.ts';
import { partsOf, variablesIn } from '../query/variables.ts';
import { dayOf } from '../values/convert.ts';
import type { Mistake } from './explain-issues.ts';
import type { Fields, Formula, Json, PageType } from './model.ts';
import { namesGivenByLinks, sourcesOfType } from './page-parts.ts';

// `date()` of a text that is no date fails every comparison, so a `where` would leave out every item.

export const WRITE_A_DAY = 'write 2030-01-31, today or today-7';

/** A comparison of `date()` of a literal or of a param that is no date. `mayBeEmpty` is for a param that a run has to give. */
export function faultyDateArguments(pages: Map<string, PageType>, params: Fields, mayBeEmpty = false): Mistake[] {
  const hidden = [...pages.values()].flatMap((type) => [
    ...type.fields.map(({ name }) => name),
    ...namesGivenByLinks(type),
  ]);
  const faultIn = (formula: Formula, argument: Expression): string | [] => {
    if (argument.type === 'literal') return isNoDate(argument.value, formula) ? noDate(`'${argument.value}'`) : [];
    if (argument.type !== 'variable' || hidden.includes(argument.name) || !Object.hasOwn(params, argument.name))
      return [];
    const value = params[argument.name];
    const isFaulty =
      !(mayBeEmpty && value === '') && isNoDate(value, formula) && !isProvidedFor(formula, argument, value);
    return isFaulty ? noDate(`the param ${argument.name}, ${JSON.stringify(value)}`) : [];
  };
  return [...pages].flatMap(([as, type]) =>
    [...(type.where ? [type.where] : []), ...sourcesOfType(type)].flatMap((source) => {
      if (source.kind !== 'compute') return [];
      const path = source === type.where ? ['pages', as, 'where'] : ['pages', as];
      const faults = comparedDates(source.formula).flatMap((argument) => faultIn(source.formula, argument));
      return faults.map((message) => ({ path, message }));
    }),
  );
}

/** The arguments of `date()` in a formula's comparisons, but for those that read the page. */
export function comparedDates({ expression }: Formula): Expression[] {
  const compared = new Set(partsOf(expression).flatMap((part) => (part.type === 'compare' ? partsOf(part) : [])));
  return [...compared]
    .flatMap(argumentOfDate)
    .filter((argument) => isConstant(argument) && !partsOf(argument).some(({ type }) => type === 'path'));
}

export function isNoDate(value: Json, { spelling }: Formula): boolean {
  return Number.isNaN(dayOf(String([value].flat()[0] ?? ''), spelling));
}

/** Whether the formula tests for this value by itself, as `not($since) or …` and `$since = 'all' or …` do. */
export function isProvidedFor({ expression }: Formula, argument: Expression, value: Json): boolean {
  const parts = partsOf(expression);
  const inDates = new Set(parts.flatMap(argumentOfDate).flatMap(partsOf));
  const tested = parts.flatMap((part) => (part.type === 'variable' && !inDates.has(part) ? part.name : []));
  const isNamed = parts.some((part) => part.type === 'literal' && part.value === value);
  return variablesIn(argument).some((name) => tested.includes(name)) && (!value || isNamed);
}

function argumentOfDate(part: Expression): Expression[] {
  return part.type === 'call' && part.name === 'date' ? part.operands : [];
}

function noDate(subject: string): string {
  return `compares date() of ${subject}, which is no date; ${WRITE_A_DAY}`;
}
