export function checkConcurrency(name: string, value: number): void {
  if (!Number.isInteger(value) || value < 2 || value > 1000) {
    throw new Error(`${name} is ${value}. Give a whole number from 2 to 1000, which is what Lambda allows.`);
  }
}

/** Returns the host as a URL spells it, which is what the address guard compares. */
export function checkHost(text: string): string {
  const host = text.trim();
  const url = /^(?:\[[\da-f:.]+\]|[^\s/:@,*?#]+)$/i.test(host) ? URL.parse(`http://${host}`) : null;
  if (!url) {
    throw new Error(`privateHosts has "${text}". Give a host name or address alone, with no scheme, port or wildcard.`);
  }
  return url.hostname;
}
