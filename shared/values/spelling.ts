/** How a page writes its values. */
export interface Spelling {
  locale?: string;
  decimal?: '.' | ',';
  order?: 'dmy' | 'mdy' | 'ymd';
  /** An IANA name, for times that are written without a zone. */
  timeZone?: string;
}
