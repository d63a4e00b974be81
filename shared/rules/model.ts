export type Json = string | number | boolean | null | Json[] | { [key: string]: Json };
export type Fields = { [name: string]: Json };

export interface PageRange {
  from: number;
  to: number;
  step: number;
  until: 'empty' | 'end';
}

export interface Start {
  /** With a range, it holds `{i}`. */
  url: string;
  range?: PageRange;
  /** Whether the address is a sitemap, whose entries are pages of the type `as`. */
  isSitemap: boolean;
  as: string;
  with: Fields;
}

export interface Rules {
  name: string;
  /** What the rules were made from, as JSON. `restoreRules` makes them again from it. */
  stored: Json;
  starts: Start[];
  /** Requests a second for each host. 0 means no limit. */
  rate: number;
  limits: { pages: number; depth: number; minutes: number };
  key?: string;
  /** Every field that a record can have, in the rule's order, with `_url` and `_error` last. */
  columns: string[];
}
