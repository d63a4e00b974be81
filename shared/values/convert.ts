import { STEPS, spend } from '../markup/budget.ts';
import { dayNumber, isoDateAt } from '../query/days.ts';
import { readCurrency } from './currency.ts';
import { readDate } from './dates.ts';
import { readDuration } from './durations.ts';
import { readNumber } from './numbers.ts';
import { plainText } from './plain-text.ts';
import type { Spelling } from './spelling.ts';
import { Unreadable } from './unreadable.ts';

type Converted = string | number | boolean;
type ConvertedType = 'integer' | 'number' | 'price' | 'currency' | 'boolean' | 'date' | 'duration';

const TRUE = /^(?:true|yes|y|on|1|✓|✔|ja|oui|si|sim|да)$/i;
const FALSE = /^(?:false|no|n|off|0|✗|✘|nein|nee|non|nao|нет)$/i;

/** The value that a text spells, or why it spells none of that type. */
export function readAs(written: string, type: ConvertedType, spelling: Spelling): Converted | Unreadable {
  const text = plainText(written);
  if (type === 'boolean') return readBoolean(text);
  if (type === 'currency') return readCurrency(text, spelling.locale);
  if (type === 'duration') return readDuration(text, spelling);
  return type === 'date' ? readDate(text, spelling) : readNumber(text, type, spelling);
}

export function convertText(written: string, type: ConvertedType, spelling: Spelling = {}): Converted | undefined {
  const value = readAs(written, type, spelling);
  return value instanceof Unreadable ? undefined : value;
}

/** What `date()` gives in a rule: the day of a date in any spelling, or of one such as `today-7`. Else NaN. */
export function dayNumberOf(text: string, spelling: Spelling, today?: string): number {
  spend(STEPS.value);
  const isRelative = /^\s*today/i.test(text);
  if (isRelative) return dayNumber(text, today ?? isoDateAt(Date.now(), spelling.timeZone));
  const day = dayNumber(text, '');
  return Number.isNaN(day) ? dayNumber(String(convertText(text, 'date', spelling) ?? ''), '') : day;
}

function readBoolean(text: string): boolean | Unreadable {
  if (TRUE.test(text)) return true;
  return FALSE.test(text) ? false : new Unreadable('it is neither yes nor no');
}
