/** Shows the characters that a terminal would obey, so that scraped text cannot command it. */
export function safe(text: string): string {
  return text.replace(
    /(?![\t\n])[\p{Cc}\u202a-\u202e\u2066-\u2069]/gu,
    (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
}

/** With `source`, each line starts with it, as grep's do. */
export function asLines(values: string[], source?: string): string {
  return values.map((value) => `${safe(source === undefined ? value : `${source}:${value}`)}\n`).join('');
}

export function warn(line: string): void {
  process.stderr.write(`${safe(line)}\n`);
}

/** Writes to standard output, no faster than its reader reads. */
export async function write(data: string | Uint8Array): Promise<void> {
  const shown = process.stdout.isTTY ? safe(Buffer.from(data).toString().replaceAll('\r\n', '\n')) : data;
  if (!process.stdout.write(shown)) await new Promise((resolve) => process.stdout.once('drain', resolve));
}
