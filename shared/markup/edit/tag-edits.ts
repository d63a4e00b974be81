import { asciiLowerCase } from '../ascii.ts';
import type { Places } from '../inspect/places.ts';
import type { AttributePlace, WrittenTag } from '../inspect/written-tag.ts';
import { EditError } from './edit-error.ts';
import { escapeValue } from './escape.ts';
import { rankAt } from './ranks.ts';
import type { Splice } from './splices.ts';

/** All that is to change in one start tag. Of two changes to one thing, the later wins. */
export interface TagEdit {
  element: number;
  label: string;
  name?: string;
  /** By normalised name. No value removes it. */
  attributes: Map<string, { name: string; value: string | undefined }>;
}

/** Collects changes to start tags. Reopened formatting shares the tag of its original. */
export class TagEdits {
  readonly #places: Places;
  readonly #edits = new Map<string, TagEdit>();

  constructor(places: Places) {
    this.#places = places;
  }

  setAttribute(element: number, name: string, value: string | undefined, label: string): void {
    this.#editOf(element, label).attributes.set(this.#places.tree.isXml ? name : asciiLowerCase(name), { name, value });
  }

  setName(element: number, name: string, label: string): void {
    this.#editOf(element, label).name = name;
  }

  nameOf(element: number): string | undefined {
    return this.#edits.get(this.#keyOf(element))?.name;
  }

  splices(): Splice[] {
    return [...this.#edits.values()].flatMap((edit) => splicesOf(this.#places, edit));
  }

  #editOf(element: number, label: string): TagEdit {
    if (!this.#places.originOf(element))
      throw new EditError(
        `${label}: the parser made this element, and it has no place for a tag. Edit what is inside it.`,
      );
    const key = this.#keyOf(element);
    const edit = this.#edits.get(key) ?? { element, label, attributes: new Map() };
    this.#edits.set(key, edit);
    return edit;
  }

  #keyOf(element: number): string {
    return String(this.#places.startTagOf(element)?.start ?? `implied ${element}`);
  }
}

function splicesOf(places: Places, { element, label, name, attributes }: TagEdit): Splice[] {
  const { tree } = places;
  const { text } = places.inspection.source;
  const tag = places.startTagOf(element);
  const splices: Splice[] = [];
  const splice = (start: number, end: number, replacement: string): void =>
    void splices.push({ start, end, text: replacement, label });
  let added = '';
  for (const { name, value } of attributes.values()) {
    const spellings = places.attributesNamed(element, name);
    const [first] = spellings;
    if (value === undefined)
      for (const spelling of spellings) splice(removalStart(text, spelling, tag), spelling.end, '');
    else if (!first) added += ` ${name}="${escapeValue(tree, value)}"`;
    else if (first.quote) splice(first.value.start, first.value.end, escapeValue(tree, value, first.quote));
    else if (first.end === first.nameEnd) splice(first.end, first.end, `="${escapeValue(tree, value)}"`);
    else splice(first.value.start, first.value.end, `"${escapeValue(tree, value)}"`);
  }

  if (!tag) {
    const { start } = places.tagsOf(element).startTag;
    const written = `<${name ?? tree.name(element)}${added}>`;
    return name || added
      ? [...splices, { start, end: start, text: written, label, rank: rankAt(tree, element, 'startTag') }]
      : splices;
  }
  // `</br>` counts as a start tag, but one whose attributes would be ignored.
  if (text[tag.start + 1] === '/') return [{ ...tag, text: `<${name ?? tree.name(element)}${added}>`, label }];
  if (name) splice(tag.name.start, tag.name.end, name);
  const last = tag.attributes.at(-1);
  const end = last?.end ?? tag.name.end;
  // After a bare `name=`, the new attribute would become its value.
  const dangles = last && last.end > last.nameEnd && last.value.start === last.end && !attributes.has(last.name);
  if (added) splice(end, end, dangles ? `""${added}` : added);
  return splices;
}

/** The space before an attribute goes with it, unless that would join its neighbours. */
function removalStart(text: string, attribute: AttributePlace, tag: WrittenTag | undefined): number {
  const next = text[attribute.end];
  const hasBareValue = tag?.attributes.some(({ quote, end, nameEnd }) => !quote && end > nameEnd) ?? true;
  if (!/[\t\n\f\r >]/.test(next) && (next !== '/' || hasBareValue)) return attribute.start;
  let { start } = attribute;
  while (/[\t\n\f\r ]/.test(text[start - 1])) start--;
  return start;
}
