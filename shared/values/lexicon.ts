import { plainText } from './plain-text.ts';

/** Words and their meanings. Letter case, accents and the dots of an abbreviation do not matter. */
export interface Lexicon<Meaning> {
  /** Matches one whole word, the longest first. It has no groups, and needs the flags `iu`. */
  pattern: string;
  /** Each meaning once, in the order of the entries. */
  meaningsOf(word: string): Meaning[];
}

export type Entry<Meaning> = [word: string, meaning: Meaning];

/** A letter of the scripts that put spaces between words: Latin, Greek and Cyrillic, and Armenian to Sinhala. */
export const LETTER = String.raw`[a-z\u00df-\u00f6\u00f8-\u02af\u0370-\u0dff]`;
/** Their words are looked for in a text that may be in any language, so that none changes a value unnoticed. */
export const COMMON_LANGUAGES =
  'ar bg cs da de el es fa fi fr he hi hu id it ms nb nl pl pt ro ru sv th tr uk vi'.split(' ');
/** These write their dates and numbers with signs that no other language could mean otherwise. */
export const EAST_ASIAN = ['ja', 'ko', 'zh', 'zh-TW'];

const keyOf = (word: string): string => word.toLowerCase().replace(/[. ]/g, '').replaceAll('ς', 'σ');

export function lexicon<Meaning>(entries: Entry<Meaning>[]): Lexicon<Meaning> {
  const meanings = new Map<string, Meaning[]>();
  const spellings = new Set<string>();
  for (const [written, meaning] of entries) {
    const word = plainText(written).replace(/\.$/, '');
    if (word === '') continue;
    spellings.add(word);
    const known = meanings.get(keyOf(word)) ?? [];
    if (!known.includes(meaning)) meanings.set(keyOf(word), [...known, meaning]);
  }
  const alternatives = [...spellings].sort((a, b) => b.length - a.length).map(patternOf);
  // A word may start or end anywhere but between two letters.
  const edge = `(?:(?<!${LETTER})|(?!${LETTER}))`;
  return {
    pattern: `(?:${edge}(?:${alternatives.join('|') || '(?!)'})${edge})`,
    meaningsOf: (word) => meanings.get(keyOf(word)) ?? [],
  };
}

/** An entry for each of the words between commas. */
export function entries<Meaning>(words: string, meaning: Meaning): Entry<Meaning>[] {
  return words.split(/,\s+/).map((word) => [word, meaning]);
}

function patternOf(word: string): string {
  const escaped = word.replace(/[$()*+?[\\\]^{|}]/g, '\\$&').replace(/\. ?/g, '\\.? ?');
  return /\d$/.test(word) ? `${escaped}(?!\\d)` : escaped;
}
