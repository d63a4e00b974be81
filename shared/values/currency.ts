import { STEPS, spend } from '../markup/budget.ts';
import { cached } from '../query/cached.ts';
import { type Entry, entries, lexicon } from './lexicon.ts';
import { Unreadable } from './unreadable.ts';

const CODES = new Set(Intl.supportedValuesOf('currency'));

/** What a sign means wherever the locale does not say otherwise. */
const SIGNS = Object.entries({
  USD: '$, US$, $US, U$S, US $, 美元, 米ドル',
  CAD: 'CA$, C$, CAN$, CDN$, $CA, $ CA, C $',
  AUD: 'AU$, A$, $AU, AU $',
  NZD: 'NZ$',
  HKD: 'HK$, 港元, 港幣',
  SGD: 'S$, SG$',
  TWD: 'NT$',
  MXN: 'MX$, Mex$',
  DOP: 'RD$',
  BRL: 'R$',
  PEN: 'S/',
  PYG: '₲',
  CRC: '₡',
  EUR: '€, euro, euros, евро, 欧元, 歐元, ユーロ',
  GBP: '£',
  CHF: 'SFr.',
  PLN: 'zł',
  CZK: 'Kč',
  HUF: 'Ft',
  RON: 'lei',
  BGN: 'лв',
  RSD: 'дин',
  MKD: 'ден',
  RUB: '₽, руб, р., рублей, рубля, рубль',
  BYN: 'бел. руб',
  UAH: '₴, грн',
  KZT: '₸, тг',
  GEL: '₾',
  AMD: '֏',
  AZN: '₼',
  MNT: '₮',
  TRY: '₺, TL',
  ILS: '₪, ש"ח, ש״ח',
  SAR: 'ر.س, \u20c1, ريال سعودي',
  AED: 'د.إ',
  QAR: 'ر.ق',
  OMR: 'ر.ع',
  YER: 'ر.ي',
  KWD: 'د.ك',
  BHD: 'د.ب',
  JOD: 'د.أ, د.ا',
  IQD: 'د.ع',
  LBP: 'ل.ل',
  SYP: 'ل.س',
  EGP: 'ج.م, E£',
  LYD: 'د.ل',
  TND: 'د.ت',
  DZD: 'د.ج',
  MAD: 'د.م',
  AFN: '؋',
  NGN: '₦',
  GHS: '₵, GH₵',
  KES: 'KSh',
  TZS: 'TSh',
  UGX: 'USh',
  INR: '₹, Rs',
  BDT: '৳',
  JPY: '¥, 円, 日元, JP¥',
  CNY: '元, CN¥, RMB',
  KRW: '₩, 원',
  VND: '₫, đ, VNĐ',
  THB: '฿, บาท',
  LAK: '₭',
  KHR: '៛',
  PHP: '₱',
  IDR: 'Rp',
  MYR: 'RM',
}).flatMap(([code, signs]) => entries(signs, code));
/** Intl has no word on these, or none outside the country's main language. */
const BY_REGION: Record<string, Record<string, string>> = {
  $: { CA: 'CAD', AU: 'AUD', NZ: 'NZD', MX: 'MXN', AR: 'ARS', CL: 'CLP', CO: 'COP', SG: 'SGD', HK: 'HKD', TW: 'TWD' },
  '¥': { CN: 'CNY' },
  元: { TW: 'TWD', HK: 'HKD', MO: 'MOP' },
  kr: { SE: 'SEK', DK: 'DKK', NO: 'NOK', IS: 'ISK' },
  Rs: { PK: 'PKR', LK: 'LKR', NP: 'NPR', MU: 'MUR' },
  'Fr.': { CH: 'CHF' },
  lei: { MD: 'MDL' },
  руб: { BY: 'BYN' },
  'р.': { BY: 'BYN' },
  ريال: { SA: 'SAR', QA: 'QAR', OM: 'OMR', YE: 'YER' },
};
const SHARED = 'shared';

const signsOf = cached((locale) => {
  const signs = lexicon([...(locale ? localSigns(locale) : []), ...SIGNS, ...entries('kr, ريال', SHARED)]);
  return { ...signs, regex: new RegExp(signs.pattern, 'giu') };
});

function localSigns(locale: string): Entry<string>[] {
  const { region = '' } = new Intl.Locale(locale).maximize();
  const regional = Object.entries(BY_REGION).flatMap(([sign, codes]) =>
    codes[region] ? entries(sign, codes[region]) : [],
  );
  const symbols = [...CODES].flatMap((currency): Entry<string>[] => {
    const parts = new Intl.NumberFormat(locale, { style: 'currency', currency }).formatToParts(1);
    const symbol = parts.find(({ type }) => type === 'currency')?.value ?? currency;
    return symbol === currency ? [] : [[symbol, currency]];
  });
  return [...regional, ...symbols];
}

interface Mention {
  code: string;
  start: number;
  end: number;
}

/** The ISO 4217 code of the currency that a text names. A code goes before a sign, unless only the sign has an amount. */
export function readCurrency(text: string, locale?: string): string | Unreadable {
  const mentions = mentionsIn(text, locale);
  const hasAmount = ({ start, end }: Mention): boolean =>
    /\d[ .,\p{Sc}-]{0,4}$/u.test(text.slice(Math.max(0, start - 5), start)) ||
    /^[ .\p{Sc}-]{0,4}\d/u.test(text.slice(end, end + 5));
  const { code } = mentions.find(hasAmount) ?? mentions[0] ?? {};
  if (code === SHARED) return new Unreadable('several countries have this sign; state a locale with a region');
  return code ?? new Unreadable('it names no known currency');
}

export function namesCurrency(word: string, locale?: string): boolean {
  return word !== '' && (/\p{Sc}/u.test(word) || mentionsIn(word, locale).length > 0);
}

function mentionsIn(text: string, locale = ''): Mention[] {
  spend(STEPS.value + text.length * STEPS.parsedCharacter);
  const { regex, meaningsOf } = signsOf(locale);
  const mentions: Mention[] = [];
  for (const { 0: code, index } of text.matchAll(/(?<![A-Za-z])[A-Z]{3}(?![A-Za-z])/g))
    if (CODES.has(code)) mentions.push({ code, start: index, end: index + code.length });
  regex.lastIndex = 0;
  for (let match = regex.exec(text); match; match = regex.exec(text)) {
    const { 0: sign, index } = match;
    const isFeet = sign === 'ft';
    // In "J$5" the letter tells which dollar it is.
    const isOtherDollar = sign === '$' && /(?<![A-Za-z])[A-Z]{1,3}$/.test(text.slice(Math.max(0, index - 4), index));
    if (!isFeet)
      mentions.push({ code: isOtherDollar ? SHARED : meaningsOf(sign)[0], start: index, end: regex.lastIndex });
  }
  return mentions;
}
