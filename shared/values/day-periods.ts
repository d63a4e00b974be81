import { cached } from '../query/cached.ts';
import { COMMON_LANGUAGES, EAST_ASIAN, type Entry, entries, type Lexicon, lexicon } from './lexicon.ts';

// A period, such as "p.m." or "de la tarde", means each hour of the day for which Intl uses it.

const HOURS = Array.from({ length: 24 }, (_, hour) => hour);
/** Noon has words of its own. */
const MOMENTS = [...HOURS.map((hour) => [hour, 30]), [12, 0]];
const STYLES = [undefined, 'short', 'long'] as const;
const during = (words: string, first: number, last: number): Entry<number>[] =>
  HOURS.slice(first, last + 1).flatMap((hour) => entries(words, hour));

/** What people write and Intl does not. */
const INFORMAL = [
  ...during('a.m., morning, 午前, 오전, 上午, 早上', 0, 11),
  ...during('p.m., 午後, 오후, 下午', 12, 23),
  ...during('midnight', 0, 0),
  ...during('noon, midday', 12, 12),
  ...during('afternoon', 12, 17),
  ...during('evening, tonight, 晚', 17, 23),
];

export const NAMED_HOURS = lexicon([
  ...entries('noon, midday, midi, mediodía, meio-dia, mezzogiorno, Mittag, полдень, 正午, 정오', 12),
  ...entries('midnight, minuit, medianoche, meia-noite, mezzanotte, Mitternacht, полночь, 자정', 0),
]);

interface Usage {
  word: string;
  hour: number;
  leads: boolean;
}

const usagesOf = cached((locale): Usage[] =>
  STYLES.flatMap((dayPeriod) => {
    const format = new Intl.DateTimeFormat(locale, {
      timeZone: 'UTC',
      hourCycle: 'h12',
      hour: 'numeric',
      minute: 'numeric',
      dayPeriod,
    });
    return MOMENTS.flatMap(([hour, minute]) => {
      const parts = format.formatToParts(Date.UTC(2000, 0, 1, hour, minute));
      const at = parts.findIndex(({ type }) => type === 'dayPeriod');
      return at < 0 ? [] : { word: parts[at].value, hour, leads: at < parts.findIndex(({ type }) => type === 'hour') };
    });
  }),
);

const toEntry = ({ word, hour }: Usage): Entry<number> => [word, hour];

/** The periods of a locale, and those that any page may use. `leading` are those that can stand before the hour. */
export const periodsOf = cached((locale): { all: Lexicon<number>; leading: Lexicon<number> } => {
  const usages = [locale, 'en', ...EAST_ASIAN].flatMap(usagesOf);
  const all = [...usages.map(toEntry), ...INFORMAL];
  const leading = all.filter(([word]) => !/^[a-z. ]{1,4}$/i.test(word));
  return {
    all: lexicon(all),
    leading: lexicon([
      ...leading,
      ...usagesOf(locale)
        .filter(({ leads }) => leads)
        .map(toEntry),
    ]),
  };
});

/** The periods of other languages. With a locale, a short one such as "em" is likelier to be a word of its own. */
export const foreignPeriodsOf = cached((locale): Lexicon<number> => {
  const usages = COMMON_LANGUAGES.flatMap(usagesOf);
  return lexicon(usages.filter(({ word }) => locale === '' || !/^\w{1,3}\.?$/.test(word)).map(toEntry));
});

/** The hour of the day that lies in a period or nearest to it, if one does. */
export function hourIn(period: number[], written: number): number | undefined {
  const distance = (hour: number): number =>
    Math.min(...period.map((other) => Math.min(Math.abs(hour - other), 24 - Math.abs(hour - other))));
  const [early, late] = [written % 12, (written % 12) + 12];
  if (distance(early) === distance(late)) return undefined;
  const nearest = distance(early) < distance(late) ? early : late;
  return written > 12 && nearest !== written ? undefined : nearest;
}
