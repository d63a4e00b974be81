import { decodeHTMLStrict } from 'entities/decode';
import type { ByteStore } from '../byte-store.ts';
import { LIMITS, LimitError } from '../limits.ts';
import { legalText } from '../xml/legal.ts';

const LONGEST_NAME = 128;
const DECLARATION = /<!ENTITY\s+([^\s%"'<]+)\s+(?:"([^"]*)"|'([^']*)')\s*>/g;
const REFERENCE = /&([^\s&;]+);/g;

/** The entities that an XML doctype spells out. External ones do not match, so none is ever loaded. */
export class DeclaredEntities {
  #values: Map<string, string> | undefined;
  #expandedBytes = 0;

  declare(doctype: string): void {
    for (const [, name, doubleQuoted, singleQuoted] of doctype.matchAll(DECLARATION)) {
      this.#values ??= new Map();
      if (!this.#values.has(name)) this.#values.set(name, doubleQuoted ?? singleQuoted);
    }
  }

  /** If a declared entity stands at `start`, appends its text to the store and returns where it ends. */
  expand(store: ByteStore, start: number, end: number): number | undefined {
    if (!this.#values) return undefined;
    const reference = /^&([^\s&;]+);/.exec(store.text(start, Math.min(end, start + LONGEST_NAME)));
    if (!reference || !this.#values.has(reference[1])) return undefined;
    store.appendText(legalText(this.#resolve(reference[0], reference[1], 1)));
    return start + Buffer.byteLength(reference[0]);
  }

  #resolve(reference: string, name: string, depth: number): string {
    const value = this.#values?.get(name);
    if (value === undefined) return decodeHTMLStrict(reference);
    if (depth > LIMITS.entityNesting) throw new LimitError('entityNesting');
    this.#expandedBytes += Buffer.byteLength(value);
    if (this.#expandedBytes > LIMITS.entityBytes) throw new LimitError('entityBytes');
    return value.replace(REFERENCE, (inner, innerName: string) => this.#resolve(inner, innerName, depth + 1));
  }
}
