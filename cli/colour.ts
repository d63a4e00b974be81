import { safe } from './terminal.ts';

// Node's own styleText judges streams and NO_COLOR differently from one release to the next.
const CODES = { good: 32, doubtful: 33, bad: 31, strong: 1 };

export type Tone = keyof typeof CODES;

/** Colour travels beside a text until it is printed, so no text has to be trusted with escapes. */
export type Styled = string | { text: string; tone: Tone | undefined } | Styled[];

type Stream = { isTTY?: boolean };

export function toned(tone: Tone | undefined, text: string): Styled {
  return { text, tone };
}

export function obeysEscapes({ isTTY }: Stream): boolean {
  return Boolean(isTTY) && process.env.TERM !== 'dumb';
}

/** Lines as this stream should get them. */
export function painted(lines: Styled[], stream: Stream): string {
  const hasColour = obeysEscapes(stream) && !process.env.NO_COLOR;
  function paint(part: Styled): string {
    if (typeof part === 'string') return safe(part);
    if (Array.isArray(part)) return part.map(paint).join('');
    return hasColour && part.tone ? `\x1b[${CODES[part.tone]}m${safe(part.text)}\x1b[0m` : safe(part.text);
  }
  return lines.map((line) => `${paint(line)}\n`).join('');
}

export function printLines(lines: Styled[], stream: NodeJS.WriteStream): void {
  stream.write(painted(lines, stream));
}
