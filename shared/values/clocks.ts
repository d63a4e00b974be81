import { cached } from '../query/cached.ts';
import { languageOf } from './date-words.ts';
import { periodsOf } from './day-periods.ts';
import { LETTER } from './lexicon.ts';

/** A number that may be a time of day, with the words that belong to it. */
export interface Clock {
  start: number;
  end: number;
  hour: number;
  minute: string;
  /** With its fraction. */
  second?: string;
  /** The hours that its word for a part of the day stands for. */
  period?: number[];
  /** `bare` is a lone number and `dotted` one like 15.20: only what is around them can make them times. */
  form: 'sure' | 'dotted' | 'bare';
}

const HOUR_WORD = String.raw`(?:(?:h|hs|hrs?|horas|heures?|uhr|uur|u|o'clock|gio|ч|час|часа|часов|बजे)(?!${LETTER})\.?|น\.)`;
const SECOND = String.raw`\d\d(?:[.,]\d+)?`;
const FORMS = [
  String.raw`:(?<colonMinute>\d\d)(?::(?<colonSecond>${SECOND}))?(?: ?${HOUR_WORD})?`,
  String.raw`\.(?<dotMinute>\d\d)(?:\.(?<dotSecond>\d\d)\.?)?(?!\d)(?<dotWord> ?${HOUR_WORD})?`,
  String.raw` ?(?:[時时点點시](?![間间간])|นาฬิกา)(?: ?(?<half>[半반])| ?(?<signMinute>\d\d?)(?!\d) ?(?:[分분]|นาที)?(?: ?(?<signSecond>\d\d?) ?(?:[秒초]|วินาที))?)?`,
  String.raw` ?(?<hourWord>${HOUR_WORD})(?: ?(?<wordMinute>\d\d)(?![\d:])(?: ?min(?: (?<wordSecond>\d\d) s)?)?)?`,
];

const patternOf = cached((locale) => {
  const { all, leading } = periodsOf(locale);
  const before = String.raw`(?:(?<before>${leading.pattern})[.,]? ?|(?<touching>[ap]m)(?=\d))?`;
  const after = String.raw`(?:(?:(?<=:\d\d)(?:, | ?\()| ?)(?<after>${all.pattern})\.?|(?<=:\d\d)(?<letter>[ap])(?!${LETTER}))?`;
  const hour = String.raw`(?<![\d+$€£#]|\d[:.])(?<hour>\d{1,2})`;
  // In "2025-03-04 PM 3:20" and "2025-03-04 noon" the word does not belong to the day.
  const bare = String.raw`(?<bare>)(?<!\d{4}[/-]\d\d?[/-]\d\d?)(?! ?${all.pattern} ?\d\d?[:時时点點시])`;
  return new RegExp(String.raw`${before}${hour}(?:${FORMS.join('|')}|${bare})(?!\d)${after}`, 'giu');
});

export function clocksIn(text: string, locale: string): Clock[] {
  const pattern = patternOf(locale);
  const clocks: Clock[] = [];
  // Unlike `matchAll`, this makes no copy of a long pattern.
  for (let match = pattern.exec(text); match; match = pattern.exec(text)) clocks.push(clockOf(match, locale));
  return clocks;
}

function clockOf({ 0: written, index, groups = {} }: RegExpExecArray, locale: string): Clock {
  const { hour, half, letter, touching, before, after } = groups;
  const minute =
    groups.colonMinute ?? groups.dotMinute ?? groups.signMinute ?? groups.wordMinute ?? (half ? '30' : '00');
  const second = groups.colonSecond ?? groups.dotSecond ?? groups.signSecond ?? groups.wordSecond;
  const word = after ?? touching ?? before ?? (letter && `${letter}m`);
  const period = word ? periodsOf(locale).all.meaningsOf(word) : undefined;
  return {
    start: index,
    end: index + written.length,
    hour: Number(hour),
    minute: minute.padStart(2, '0'),
    second: second?.padStart(2, '0').replace(',', '.'),
    period,
    form: after || touching ? 'sure' : formOf(groups, locale),
  };
}

function formOf(groups: Record<string, string | undefined>, locale: string): Clock['form'] {
  const { bare, dotMinute, dotWord, before, hourWord = '', wordMinute } = groups;
  // In English, "2 hrs" is a length of time.
  const isLength = languageOf(locale) === 'en' && /^h/i.test(hourWord) && wordMinute === undefined;
  if (bare !== undefined || isLength) return 'bare';
  return dotMinute && !dotWord && !before ? 'dotted' : 'sure';
}
