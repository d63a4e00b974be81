import type { z } from 'zod';
import { nearest } from './nearest.ts';
import type { Path } from './rule-error.ts';
import { knownKeys } from './schema.ts';

export interface Mistake {
  path: Path;
  message: string;
}

/** Turns the schema's complaints into plain mistakes. Of a union's forms, only the one that was meant is reported. */
export function explainIssues(issues: readonly z.core.$ZodIssue[], base: Path = []): Mistake[] {
  return issues.flatMap((issue): Mistake[] => {
    const path = [...base, ...issue.path];
    if (issue.code === 'unrecognized_keys') {
      return issue.keys.map((key) => ({
        path: [...path, key],
        message: unknownKey(key),
      }));
    }
    if (issue.input === null && path.length > 0)
      return [{ path, message: 'is empty; put quotes around a selector that starts with #' }];
    if (issue.code === 'invalid_union') {
      const meant = issue.errors.find((form) => !isOtherForm(form));
      return meant
        ? explainIssues(meant, path)
        : [{ path, message: 'is missing or of the wrong kind; give a string or a mapping' }];
    }
    const isMissing = issue.code === 'invalid_type' && issue.message.endsWith('undefined');
    return [{ path, message: isMissing ? 'is missing; add it' : `is wrong: ${issue.message.replace(/^[^:]*: /, '')}` }];
  });
}

function isOtherForm([first]: readonly z.core.$ZodIssue[]): boolean {
  return (
    first.path.length === 0 &&
    (first.code === 'invalid_type' || (first.code === 'invalid_union' && first.errors.every(isOtherForm)))
  );
}

function unknownKey(key: string): string {
  const meant = nearest(key, knownKeys());
  if (meant === key) return 'does not belong here; check its indentation';
  return meant ? `is not a known key; did you mean ${meant}?` : 'is not a known key; docs/rules.md lists them';
}
