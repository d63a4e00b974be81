import { cached } from '../query/cached.ts';
import { type Clock, clocksIn } from './clocks.ts';
import { UNTIL } from './date-words.ts';
import { foreignPeriodsOf, hourIn, NAMED_HOURS } from './day-periods.ts';
import { LETTER } from './lexicon.ts';
import { Unreadable } from './unreadable.ts';

/** A time of day, and where it ends in its text. For a range that is the start's time and the range's end. */
export interface FoundTime {
  /** As `15:20:00`. */
  time: string;
  end: number;
  /** It is written as machines write it, so that `-05:00` after it is an offset and no end of a range. */
  isTimestamp: boolean;
}

const RANGE_GAP = new RegExp(`^ ?(?:${UNTIL}|/|a las|hasta las|alle) ?$`, 'iu');
/** Times that are closer than this are taken to share a word such as "pm", whatever joins them. */
const NEAR = 5;
const AT = /(?:(?<!\w)(?:at|um|om|a|as|las?|alle|ore|kl|klo|kell|pukul|from|ab|von)[. ]|@) ?$/i;
const NAMED_HOUR = new RegExp(
  `(?<!${LETTER}-)${NAMED_HOURS.pattern}(?!'| (?!${UNTIL} |[a-z]{1,3}t\\b|at |in |on )${LETTER})`,
  'iu',
);
const LOOSE_HOURS =
  /[一三]刻|(?<![a-z])(?:half past|quarter (?:past|to)|halb|viertel|et (?:demie|quart)|y (?:media|cuarto)|(?<=\d ?h? )(?:menos|moins))(?![a-z])/i;
const MISSPELT = /^T\d|\d{4} ?(?:hrs|hours)\b|\d:\w\w|\d ?[ap]\.?m\b/i;
/** A dash that leans on an early hour, as in `15:20 -05:00`. */
const LEANING_OFFSET = /^ [-−]0\d:[03]0(?![\d:])/;
const EVENING = 18;
const UNCLEAR = new Unreadable('its time of day is unclear');

const writesDots = cached((locale) =>
  new Intl.DateTimeFormat(locale, { timeStyle: 'short', hourCycle: 'h23', numberingSystem: 'latn' })
    .format(0)
    .match(/\d\.\d/),
);

const foreignPatternsOf = cached((locale) => {
  const { pattern } = foreignPeriodsOf(locale);
  return { after: new RegExp(`^ ?(${pattern})`, 'iu'), before: new RegExp(`(${pattern})\\.? ?$`, 'iu') };
});

/** The first time of day in a text that holds no date. */
export function findTime(text: string, locale: string | undefined): FoundTime | Unreadable | undefined {
  const numeric = clocksIn(text, locale ?? 'en');
  const named = namedClock(text, numeric);
  const clocks = named ? [...numeric, named].sort((a, b) => a.start - b.start) : numeric;
  const startsRange = (clock: Clock, next: Clock | undefined): boolean =>
    next?.form === 'sure' && RANGE_GAP.test(text.slice(clock.end, next.start));
  const isAnnounced = ({ start }: Clock): boolean => AT.test(text.slice(0, start));
  const isLast = ({ end }: Clock): boolean => /^[ .,)]*$/.test(text.slice(end));
  const isTime = (clock: Clock, index: number): boolean =>
    // A title such as "High Noon" gives way to a time in digits.
    (clock.form === 'sure' && (clock !== named || numeric.every(({ form }) => form !== 'sure'))) ||
    startsRange(clock, clocks[index + 1]) ||
    (clock.hour > 12 && isAnnounced(clock) && isLast(clock)) ||
    (clock.form === 'dotted' && (isAnnounced(clock) || Boolean(writesDots(locale ?? 'en'))));
  const first = clocks.findIndex(isTime);
  if (first >= 0) return timeOf(text, clocks[first], clocks[first + 1], locale);
  if (MISSPELT.test(text)) return UNCLEAR;
  const isAlone = ({ start, form }: Clock): boolean => form === 'dotted' && /^[ ,-]*$/.test(text.slice(0, start));
  return clocks.some((clock) => isLast(clock) && (isAnnounced(clock) || isAlone(clock))) ? UNCLEAR : undefined;
}

function namedClock(text: string, others: Clock[]): Clock | undefined {
  const match = NAMED_HOUR.exec(text);
  if (!match || others.some(({ start, end }) => start <= match.index && match.index < end)) return undefined;
  const [hour] = NAMED_HOURS.meaningsOf(match[0]);
  return { start: match.index, end: match.index + match[0].length, hour, minute: '00', period: [hour], form: 'sure' };
}

function timeOf(text: string, clock: Clock, next: Clock | undefined, locale?: string): FoundTime | Unreadable {
  const gap = text.slice(clock.end, next?.start);
  const isMachineMade = clock.second !== undefined || /^T$/i.test(text.slice(0, clock.start));
  const mayBeOffset = !isMachineMade && !clock.period && !next?.period && LEANING_OFFSET.test(text.slice(clock.end));
  // A range that ends before it starts has to run through the night.
  const isTimestamp =
    isMachineMade || (mayBeOffset && next !== undefined && next.hour < clock.hour && clock.hour < EVENING);
  if (mayBeOffset && !isTimestamp)
    return new Unreadable('the time after its dash may be an offset or the end of a range');
  const isOffset = isTimestamp && /^ ?[-−]$/.test(gap) && next?.second === undefined && !next?.period;
  const isRange = !isOffset && (gap.length < NEAR || RANGE_GAP.test(gap));
  const last = isRange && next?.form === 'sure' ? next : clock;
  const hour = hourOf(clock, next, isRange);
  if (hour === undefined || LOOSE_HOURS.test(text)) return UNCLEAR;
  const { minute, second = '00' } = clock;
  if (hour > 23 || Number(minute) > 59 || Number(second) >= 61) return new Unreadable('there is no such time of day');
  if (!clock.period && !last.period && hour <= 12 && hasForeignPeriod(text, clock, last, locale))
    return new Unreadable('its time of day has a word of another language; state that locale');
  const time = `${String(hour).padStart(2, '0')}:${minute}:${second}`;
  return { time, end: last.end, isTimestamp };
}

/** A time without a period of its own is the latest that is before the next time, as in "11 - 1 pm". */
function hourOf(clock: Clock, next: Clock | undefined, isRange: boolean): number | undefined {
  if (clock.period) return hourIn(clock.period, clock.hour);
  if (!next?.period || clock.hour > 12 || clock.hour === 0) return clock.hour;
  const nextHour = hourIn(next.period, next.hour);
  if (nextHour === undefined) return undefined;
  const minutesBefore = (hour: number): number =>
    ((nextHour - hour) * 60 + Number(next.minute) - Number(clock.minute) + 1439) % 1440;
  const [early, late] = [clock.hour % 12, (clock.hour % 12) + 12];
  const hour = minutesBefore(early) < minutesBefore(late) ? early : late;
  return isRange || hour === clock.hour ? hour : undefined;
}

/** Whether a word beside the time would move it by half a day. */
function hasForeignPeriod(text: string, clock: Clock, last: Clock, locale = ''): boolean {
  const [before, after] = [text.slice(0, clock.start), text.slice(last.end)];
  const hasWordBeside =
    /^ ?\p{L}{2}|^ ?\p{L}(?![a-z\d])/u.test(after) || /\p{L}\p{M}*\.? ?$/u.test(before.replace(AT, ','));
  if (!hasWordBeside || /^z$/i.test(after)) return false;
  const patterns = foreignPatternsOf(locale);
  const word = patterns.after.exec(after)?.[1] ?? patterns.before.exec(before)?.[1];
  return word !== undefined && hourIn(foreignPeriodsOf(locale).meaningsOf(word), clock.hour) !== clock.hour;
}
