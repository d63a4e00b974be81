import { BYTES, borrow, hold, STEPS, spend } from '../../markup/budget.ts';
import type { Fields, Json } from '../../rules/model.ts';
import { exactNumber } from '../../values/exact-number.ts';

export const MOST_NESTING = 200;
const LISTED_NUMBERS = 1024;
const GAP = /\s+|\/\/[^\n]*|\/\*[\s\S]*?\*\/|<!--(?:(?:(?!<!--)[^{[])*?-->)?|<!\[CDATA\[/y;
const WORD = /[\w$@.+!-]+/y;
const QUOTES = ['"', "'", '`'];
const ESCAPES: Record<string, string> = { n: '\n', r: '\r', t: '\t', b: '\b', f: '\f', '\n': '' };
const CONSTANTS = new Map<string, Json>([
  ['true', true],
  ['!0', true],
  ['false', false],
  ['!1', false],
  ['null', null],
  ['undefined', null],
  ['NaN', null],
  ['Infinity', null],
  ['-Infinity', null],
]);

/** The text goes on with something that is not data. It is no `Error`, whose stack would cost more than the reading. */
export class Stop {
  readonly at: number;

  constructor(at: number) {
    this.at = at;
  }
}

/** JSON as sites write it: with comments, single quotes, bare keys, raw line breaks, trailing commas and junk after. */
export class LooseReader {
  protected readonly text: string;
  protected at: number;

  constructor(text: string, at: number) {
    this.text = text;
    this.at = at;
  }

  value(depth: number): Json {
    spend(STEPS.value);
    hold(BYTES.slot + BYTES.scalar);
    const first = this.peek();
    if (QUOTES.includes(first)) return this.#string(first);
    if (first === '[') return this.list(']', depth, () => this.value(depth + 1));
    if (first === '{') return objectOf(this.list('}', depth, () => [this.#key(), this.value(depth + 1)]));
    return this.other(depth);
  }

  /** Passes what may stand between two values, and tells whether an object or list follows. */
  hasAnother(): boolean {
    while (this.peek() === ',' || this.peek() === ';') this.at++;
    return this.peek() === '{' || this.peek() === '[';
  }

  /** A value that is no string, list or object. */
  protected other(_depth: number): Json {
    const start = this.at;
    const word = this.#word();
    if (CONSTANTS.has(word)) return CONSTANTS.get(word) as Json;
    if (Number.isNaN(Number(word))) throw new Stop(start);
    return /^0[box]/i.test(word) ? Number(word) : exactNumber(word);
  }

  /** The entries between the bracket that comes next and its closer. */
  protected list<Entry>(closer: string, depth: number, entry: () => Entry): Entry[] {
    if (depth > MOST_NESTING) throw new Stop(this.at);
    hold(BYTES.container);
    const entries: Entry[] = [];
    for (this.at++; this.peek() !== closer; ) {
      entries.push(entry());
      if (this.peek() === ',') this.at++;
      else if (this.peek() !== closer) throw new Stop(this.at);
    }
    this.at++;
    // A list that has grown has spare room, which its copy has not.
    return entries.slice();
  }

  /** Passes a sticky pattern, if it comes next. */
  protected take(pattern: RegExp): RegExpExecArray | undefined {
    this.peek();
    pattern.lastIndex = this.at;
    const match = pattern.exec(this.text) ?? undefined;
    if (match) this.at = pattern.lastIndex;
    return match;
  }

  protected expect(pattern: RegExp): RegExpExecArray {
    const match = this.take(pattern);
    if (!match) throw new Stop(this.at);
    return match;
  }

  protected peek(): string {
    for (GAP.lastIndex = this.at; GAP.test(this.text); ) this.at = GAP.lastIndex;
    return this.text[this.at];
  }

  #key(): string {
    const first = this.peek();
    const key = QUOTES.includes(first) ? this.#string(first) : this.#word();
    if (this.peek() !== ':') throw new Stop(this.at);
    this.at++;
    return key;
  }

  #string(quote: string): string {
    const start = ++this.at;
    let escapes = 0;
    for (; this.text[this.at] !== quote; this.at++) {
      if (this.at >= this.text.length) throw new Stop(start - 1);
      if (quote === '`' && this.text.startsWith('${', this.at)) throw new Stop(this.at);
      if (this.text[this.at] !== '\\') continue;
      escapes++;
      this.at++;
    }
    spend(escapes * STEPS.value);
    borrow(escapes * BYTES.container);
    return this.text
      .slice(start, this.at++)
      .replace(/\\(u[\da-fA-F]{4}|u\{(?:10|[\da-fA-F])?[\da-fA-F]{1,4}\}|x[\da-fA-F]{2}|[\s\S])/g, unescaped);
  }

  #word(): string {
    WORD.lastIndex = this.at;
    const word = WORD.exec(this.text)?.[0];
    if (!word) throw new Stop(this.at);
    this.at += word.length;
    return word;
  }
}

function unescaped(_: string, code: string): string {
  if (code.length === 1) return ESCAPES[code] ?? code;
  return String.fromCodePoint(Number.parseInt(code.slice(code[1] === '{' ? 2 : 1), 16));
}

function objectOf(members: [name: string, value: Json][]): Fields {
  // V8 keeps members that are named by small numbers in a list, which is as long as the highest of them.
  const highest = members.reduce(
    (most, [name]) => (Number(name) < LISTED_NUMBERS ? Math.max(most, Number(name)) : most),
    0,
  );
  hold(highest * BYTES.slot);
  return Object.fromEntries(members);
}
