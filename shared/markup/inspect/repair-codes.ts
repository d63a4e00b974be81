export type Severity = 'error' | 'note';

export interface Repair {
  code: RepairCode;
  /** A note is legal HTML that merely is not XML. */
  severity: Severity;
  message: string;
  line: number;
  column: number;
  offset: number;
}

type Wording = (subject: string, detail: string) => string;

/** Every repair, with its usual severity. Codes are stable; the wording may improve. */
export const REPAIRS = {
  'end-tag-added': ['error', (name, place) => `<${name}> is not closed; </${name}> was added ${place}`],
  'stray-end-tag': ['error', (name) => `</${name}> closes nothing here and was dropped`],
  'stray-start-tag': ['error', (name) => `<${name}> cannot stand here and was dropped`],
  'stray-doctype': ['error', () => 'a doctype counts only at the very start; this one was dropped'],
  'element-implied': ['note', (name) => `<${name}> has no start tag; one was added`],
  'element-moved': ['error', (place) => `this cannot stand in ${place} and was moved out`],
  'misnested-formatting': ['error', (name) => `<${name}> ends while an element inside it is still open`],
  'outside-root': ['error', () => 'this stands outside the document and was moved into it'],
  'tag-renamed': ['error', (name) => `this tag was read as <${name}>`],
  'text-dropped': ['error', () => 'text cannot stand here and was dropped'],
  'void-element-closed': ['note', (name) => `<${name}> has no end tag in HTML; it was written as <${name}/>`],
  'self-closing-ignored': ['error', (name) => `HTML ignores the slash in <${name}/>; write <${name}></${name}>`],
  'end-tag-attributes': ['error', (name) => `</${name}> cannot have attributes or a slash; they were dropped`],
  'stray-slash': ['error', () => 'a slash inside a tag was dropped'],
  'attribute-unquoted': ['note', (name) => `the value of ${name} has no quotes; they were added`],
  'attribute-valueless': ['note', (name) => `${name} has no value; it was written as ${name}=""`],
  'attribute-repeated': ['error', (name) => `${name} is repeated; the first value was kept`],
  'attribute-space-missing': ['error', (name) => `there is no space before ${name}; is a quote misplaced?`],
  'namespace-dropped': ['note', (name) => `${name} was dropped, as the XML has no namespaces`],
  'illegal-name': ['note', (name, legal) => `${name} is not an XML name; it was written as ${legal}`],
  'illegal-character': ['error', (character) => `${character} is not allowed in XML and was replaced or dropped`],
  'form-feed': ['note', () => 'a form feed is not allowed in XML and became a space'],
  'bare-ampersand': ['note', () => '& starts no entity; it was written as &amp;'],
  'bare-less-than': ['error', () => '< starts no tag; it was written as &lt;'],
  'html-entity': ['note', (entity) => `${entity} is not an XML entity; it was written as its character`],
  'unknown-entity': ['error', (entity) => `${entity} is not a known entity and was kept as text`],
  'missing-semicolon': ['error', (entity) => `${entity} lacks its semicolon and was read as ${entity};`],
  'bad-character-reference': ['error', (reference) => `${reference} does not name a usable character`],
  'bogus-comment': ['error', () => 'this is neither a tag nor a comment; it was read as a comment'],
  'malformed-comment': ['error', () => 'this comment does not end in a proper -->'],
  'comment-dashes': ['note', () => 'XML allows no -- inside a comment; a space was put between the dashes'],
  'cut-short': ['error', (construct) => `the file ends inside this ${construct}`],
  'charset-guessed': ['note', (encoding) => `no charset is declared; the page was read as ${encoding}`],
} satisfies Record<string, [Severity, Wording]>;

export type RepairCode = keyof typeof REPAIRS;
