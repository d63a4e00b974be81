import type { RE2JS } from 're2js';
import { BYTES, borrow, STEPS, spend } from '../markup/budget.ts';
import { loadRe2 } from '../markup/libraries.cjs';
import { cached } from './cached.ts';
import { SelectorError } from './expression.ts';

const compileWithFlags = cached((key) => {
  const [flags, pattern] = [key.slice(0, key.indexOf('/')), key.slice(key.indexOf('/') + 1)];
  if (/[^ims]/.test(flags)) throw new SelectorError(`"${flags}" are not regular expression flags; use i, m or s`);
  const { RE2JS } = loadRe2();
  const bitOf: Record<string, number> = { i: RE2JS.CASE_INSENSITIVE, m: RE2JS.MULTILINE, s: RE2JS.DOTALL };
  try {
    const bits = [...flags].reduce((all, flag) => all | bitOf[flag], 0);
    return RE2JS.compile(RE2JS.translateRegExp(pattern), bits);
  } catch (error) {
    const cause = (error as Error).message.replace('error parsing regexp: ', '');
    const cure = /\(\?<?[=!]|\\[1-9]/.test(pattern)
      ? '. Patterns run in linear time, without look-around or back-references: capture with a group instead'
      : '';
    throw new SelectorError(`the regular expression is not valid: ${cause}${cure}`);
  }
});

/** A regular expression that runs in linear time, whatever text a site sends. */
export function compileRegex(pattern: string, flags = ''): RE2JS {
  return compileWithFlags(`${flags}/${pattern}`);
}

/** In the replacement, `$1` is a group, `$0` the whole match, and `\$` a dollar sign. */
export function replaceMatches(regex: RE2JS, text: string, replacement: string): string {
  const matcher = regex.matcher(text);
  const group = (number: number): string => (number <= matcher.groupCount() && matcher.group(number)) || '';
  let result = '';
  let end = 0;
  while (matcher.find()) {
    result += text.slice(end, matcher.start());
    result += replacement.replace(/\\([\\$])|\$(\d)/g, (_, escaped, number) => escaped ?? group(Number(number)));
    end = matcher.end();
    spend(STEPS.value + replacement.length * STEPS.scannedCharacter);
    borrow(result.length * BYTES.character);
  }
  return result + text.slice(end);
}
