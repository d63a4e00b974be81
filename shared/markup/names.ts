import * as Tag from './tags.ts';

/** The name of nodes that have none, and the answer for a name that a page never uses. */
export const NO_NAME = 0;

const KNOWN_IDS = new Map<string, number>(Object.entries(Tag).map(([name, id]) => [name.toLowerCase(), id]));
const KNOWN_NAMES = ['', ...[...KNOWN_IDS].sort((a, b) => a[1] - b[1]).map(([name]) => name)];

export const KNOWN_NAME_COUNT = KNOWN_NAMES.length;

/** The ids of known names, given with white space between them. */
export function knownIds(names: string): number[] {
  return names.split(/\s+/).map((name) => KNOWN_IDS.get(name) as number);
}

/** One page's element and attribute names, interned so that comparing two is comparing numbers. */
export class NameTable {
  readonly list: string[] = KNOWN_NAMES.slice();
  readonly #ids = new Map<string, number>();

  find(name: string): number {
    return KNOWN_IDS.get(name) ?? this.#ids.get(name) ?? NO_NAME;
  }

  intern(name: string): number {
    let id = this.find(name);
    if (id === NO_NAME) {
      id = this.list.push(name) - 1;
      this.#ids.set(name, id);
    }
    return id;
  }
}
