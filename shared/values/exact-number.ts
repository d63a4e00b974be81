/** The digits of a numeral without its sign, point, exponent and outer zeros. */
function significantDigits(numeral: string): string {
  return /[1-9](?:\d*[1-9])?/.exec(numeral.split(/e/i)[0].replace('.', ''))?.[0] ?? '';
}

/** A decimal numeral as a number, or unchanged where a double would lose some of it. */
export function exactNumber(numeral: string): number | string {
  const value = Number(numeral);
  const isUnsafeInteger = /^-?\d+$/.test(numeral) && !Number.isSafeInteger(value);
  return !isUnsafeInteger && significantDigits(String(value)) === significantDigits(numeral) ? value : numeral;
}
