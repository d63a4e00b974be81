import { namesCurrency } from './currency.ts';
import { plainText } from './plain-text.ts';

// What the word beside some digits says of them: that they count something, or belong to a price, or are part of a name.

const wordsOf = (words: string): Set<string> => new Set(words.trim().split(/\s+/));

/** What pages count. */
const COUNTED = wordsOf(`
  answers bought clicks colors colours comments downloads employees fans followers following forks hits installs items
  karma left likes listeners members options people plays points posts questions ratings reactions readers reads replies
  reputation results reviews sales shares sold stars students subscribers users viewers views visitors visits votes
  watching words
  abonnenten abonnes aufrufe avis bewertungen follower inscritos iscritti opiniones recensioni seguidores suscriptores
  vistas visualizaciones visualizacoes visualizzazioni volgers vues weergaven`);
/** What stands around an amount of anything, as in "about 5K a year". */
const AROUND_AMOUNTS = wordsOf(`
  about almost annually around available budget cost each from gross mo month monthly nearly net online only over per
  plus price salary than to total under week year yearly yr`);
/** What shops write after their cents, beside a currency's sign or code. */
const AFTER_CENTS = wordsOf(`
  al brutto de dollars ea each euro euros ex excl ht inc incl inkl la le monthly netto only par per plus por pounds pro
  ttc zzgl`);
const SMALL_WORDS = wordsOf('a an and at for in of on or');
/** Screens, gold, races, a pension plan and a maker of tape. */
const NAMES = /^(?:(?:[245689]|1[02468]|2[24]|401|[125][.,][3578])k|3m)$/i;

export function isCounted(word: string): boolean {
  return COUNTED.has(word.toLowerCase());
}

export function mayFollowCents(word: string): boolean {
  return AFTER_CENTS.has(word.toLowerCase()) || namesCurrency(plainText(word));
}

/** The word at the start of a text, or nothing. */
export function leadingWord(text: string): string {
  return /^ ?(\p{L}{0,24})/u.exec(text)?.[1] ?? '';
}

/** Whether digits and a letter, between these texts, may name a thing as in "4K TV", and not count as in "4K views". */
export function mayBeName(token: string, before: string, after: string, locale = 'en'): boolean {
  if (NAMES.test(token)) {
    const neighbour = /\p{L}{2,}/u.exec(after)?.[0] ?? /(\p{L}+) $/u.exec(before)?.[1];
    return neighbour !== undefined && !after.startsWith('+') && !goesWithAmounts(neighbour);
  }
  const word = leadingWord(after);
  const isPluralOrParticiple = /(?:[^s]s|ed)$/i.test(word);
  const isEnglish = locale.startsWith('en') && /^[a-z]+$/i.test(word);
  return isEnglish && !isPluralOrParticiple && !goesWithAmounts(word) && !SMALL_WORDS.has(word.toLowerCase());
}

function goesWithAmounts(word: string): boolean {
  return isCounted(word) || AROUND_AMOUNTS.has(word.toLowerCase());
}
