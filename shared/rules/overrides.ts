import { CHARSET_EXAMPLES, charsetNamed } from '../markup/charset-names.ts';
import type { Fields, Rules } from './model.ts';
import { withParams } from './params.ts';
import { RuleError } from './rule-error.ts';

/** What one run may change without editing the rule file. */
export interface Overrides {
  rate?: number;
  maxPages?: number;
  key?: string;
  charset?: string;
  incremental?: boolean;
  params?: Fields;
}

export function withOverrides(rules: Rules, overrides: Overrides): Rules {
  const {
    rate = rules.rate,
    key = rules.key,
    charset = rules.charset,
    maxPages = rules.limits.pages,
    incremental = rules.incremental,
  } = overrides;
  if (key !== undefined && !rules.columns.includes(key)) {
    throw new RuleError(
      rules.name,
      `the key ${key} is not a field of these rules; choose one of ${rules.columns.join(', ')}`,
    );
  }
  if (charset !== undefined && !charsetNamed(charset))
    throw new RuleError(rules.name, `there is no charset ${charset}; give one such as ${CHARSET_EXAMPLES}`);
  return {
    ...withParams(rules, overrides.params ?? {}),
    rate,
    key,
    charset,
    incremental,
    limits: { ...rules.limits, pages: maxPages },
  };
}
