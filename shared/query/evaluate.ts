import { STEPS, spend } from '../markup/budget.ts';
import type { Tree } from '../markup/tree.ts';
import { definitionOf, isConstant, typeOf } from './analysis.ts';
import { bindComparison } from './comparisons.ts';
import { toBoolean, toNumber, toText } from './conversions.ts';
import { type Arithmetic, type Expression, SelectorError, type Value } from './expression.ts';
import { inDocumentOrder } from './node-sets.ts';
import { bindPath, bindPredicates } from './paths.ts';

/** An expression bound to one tree, with its names looked up. It takes XPath's context. */
export type Evaluator<Result> = (node: number, position: number, size: number) => Result;

/** How much of a node set its user reads: all of it, its first node, or only whether there is one. */
export type Need = 'all' | 'first' | 'any';

interface Scalars {
  string: string;
  number: number;
  boolean: boolean;
}

const ARITHMETIC: Record<Arithmetic, (left: number, right: number) => number> = {
  '+': (left, right) => left + right,
  '-': (left, right) => left - right,
  '*': (left, right) => left * right,
  div: (left, right) => left / right,
  mod: (left, right) => left % right,
};

export function bind(tree: Tree, expression: Expression, need: Need): Evaluator<Value> {
  if (expression.type === 'literal') return () => expression.value;
  const evaluate = bindOperation(tree, expression, need);
  return isConstant(expression) ? once(evaluate) : evaluate;
}

export function bindNodes(tree: Tree, expression: Expression, need: Need): Evaluator<readonly number[]> {
  return bind(tree, expression, need) as Evaluator<readonly number[]>;
}

export function bindAs<Type extends keyof Scalars>(
  tree: Tree,
  expression: Expression,
  type: Type,
): Evaluator<Scalars[Type]> {
  const evaluate = bind(tree, expression, type === 'boolean' ? 'any' : 'first');
  if (typeOf(expression) === type) return evaluate as Evaluator<Scalars[Type]>;
  const convert = { boolean: (_: Tree, value: Value) => toBoolean(value), string: toText, number: toNumber }[type];
  const converted: Evaluator<Value> = (node, position, size) => convert(tree, evaluate(node, position, size));
  return (isConstant(expression) ? once(converted) : converted) as Evaluator<Scalars[Type]>;
}

/** For what does not depend on the context, such as `//base` inside a predicate. */
export function once<Result>(evaluate: Evaluator<Result>): Evaluator<Result> {
  let result: Result | undefined;
  return (node, position, size) => (result ??= evaluate(node, position, size));
}

function bindOperation(tree: Tree, expression: Exclude<Expression, { type: 'literal' }>, need: Need): Evaluator<Value> {
  switch (expression.type) {
    case 'native':
      return expression.bind(tree);
    case 'path':
      return bindPath(tree, expression, need);
    case 'compare':
      return bindComparison(tree, expression.operator, expression.operands);
    case 'call':
      return bindCall(tree, expression);
    case 'variable':
      throw new SelectorError(`$${expression.name} has no value`);
    case 'filter': {
      const source = bindNodes(tree, expression.source, 'all');
      const filter = bindPredicates(tree, expression.predicates);
      return (node, position, size) => filter(source(node, position, size));
    }
    case 'union': {
      const parts = expression.operands.map((operand) => bindNodes(tree, operand, need));
      return (node, position, size) => {
        const nodes = parts.flatMap((part) => part(node, position, size));
        spend(nodes.length * STEPS.operation);
        return inDocumentOrder(nodes);
      };
    }
    case 'logic': {
      const parts = expression.operands.map((operand) => bindAs(tree, operand, 'boolean'));
      const method = expression.operator === 'and' ? 'every' : 'some';
      return (node, position, size) => parts[method]((part) => part(node, position, size));
    }
    case 'arithmetic': {
      const [left, right] = expression.operands.map((operand) => bindAs(tree, operand, 'number'));
      const calculate = ARITHMETIC[expression.operator];
      return (node, position, size) => calculate(left(node, position, size), right(node, position, size));
    }
  }
}

function bindCall(
  tree: Tree,
  { name, operands, call = definitionOf(name).call }: Expression & { type: 'call' },
): Evaluator<Value> {
  const { takes, stepsACharacter = STEPS.copiedCharacter } = definitionOf(name);
  const parts = operands.map((operand, index): Evaluator<Value> => {
    const type = takes[Math.min(index, takes.length - 1)];
    return type === 'nodes' || type === 'any' ? bind(tree, operand, 'all') : bindAs(tree, operand, type);
  });
  return (node, position, size) => {
    const values: Value[] = [];
    let characters = 0;
    for (let i = 0; i < parts.length; i++) {
      const value = parts[i](node, position, size);
      if (typeof value === 'string') characters += value.length;
      values.push(value);
    }
    spend(STEPS.operation + characters * stepsACharacter);
    return call({ tree, node, position, size }, ...(values as never[]));
  };
}
