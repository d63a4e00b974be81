import { z } from 'zod';
import { defineRules, parseRules } from '../rules/load.ts';
import type { Rules } from '../rules/model.ts';
import { RequestError } from './problem.ts';

const CURSOR = /^[\w-]{1,1000}$/;

const START = z.strictObject({
  rules: z.union([z.string(), z.record(z.string(), z.unknown())], 'give the rules as an object, or as text'),
  name: z.string().min(1).max(100).optional(),
});

export function readRules(body: string): Rules {
  const { rules, name } = checked(START, parseJson(body));
  if (typeof rules === 'string') return parseRules(rules, { name: name ?? 'inline' });
  return defineRules({ name: name ?? 'inline', ...rules } as Parameters<typeof defineRules>[0]);
}

export function readPaging(
  query: Record<string, string>,
  { usual, most }: { usual: number; most: number },
): { cursor?: string; limit: number } {
  const range = `give a whole number from 1 to ${most}`;
  const paging = z.object({
    cursor: z.string().regex(CURSOR, 'give the cursor of the previous answer, unchanged').optional(),
    limit: z.coerce.number(range).int(range).min(1, range).max(most, range).default(usual),
  });
  return checked(paging, query);
}

function parseJson(body: string): unknown {
  try {
    return JSON.parse(body);
  } catch {
    throw new RequestError('The body is not JSON. Send {"rules": ...}, with the rules as an object or as text.');
  }
}

function checked<Value>(schema: z.ZodType<Value>, input: unknown): Value {
  const result = schema.safeParse(input);
  if (result.success) return result.data;
  const [issue] = result.error.issues;
  const field = issue.code === 'unrecognized_keys' ? issue.keys[0] : issue.path.join('.') || undefined;
  throw new RequestError(`${field ?? 'The body'}: ${issue.message}`, field);
}
