import { createHash } from 'node:crypto';
import type { FieldCounts, Purpose } from '../extract/reading.ts';
import type { PageRange } from '../rules/model.ts';
import { DATA_PREFIX, type Key, RAW_PREFIX, XML_PREFIX } from './ports.ts';

/** The version of all that this file describes. Stored crawls carry it. */
export const FORMAT = 1;

export interface Crawl {
  format: number;
  id: string;
  name: string;
  startedAt: number;
  /** When the time limit ends it. */
  deadline: number;
  /** Raised by each resume, which voids the leases and claims of earlier runs. */
  run: number;
  /** The last tick that did its work. Older ones are duplicates. */
  turn: number;
  pagesReleased: number;
  /** Pages that are in that count, but that a tick which died may not have stored. */
  countedPages: string[];
  /** Set once, when the crawl finishes. */
  result?: Tally & { finishedAt: number };
}

export interface Tally {
  pages: { done: number; failed: number; skipped: number; open: number };
  records: number;
  /** Items that lacked a required field. */
  dropped: number;
  /** Failed and skipped pages, by reason. */
  reasons: Record<string, { count: number; example: string }>;
  fields: Record<string, FieldCounts>;
  /** The limits that cut the crawl short. */
  limits: string[];
  warnings: string[];
}

/** An address. It is fetched once, however many visits it has. */
export interface PageState {
  url: string;
  state: 'open' | 'done' | 'failed' | 'skipped';
  reason?: string;
  attempts: number;
  claim?: { run: number; until: number };
  finalUrl?: string;
  contentType?: string;
}

/** One reading of one address that is still to happen: first waiting, then leased, then deleted. */
export interface Visit {
  url: string;
  purpose: Purpose;
  depth: number;
  /** For a page of an `until: empty` range, which leads to the next. */
  range?: PageRange & { url: string; index: number };
  /** For a detail page: the place of its listing item among the records. */
  place?: string;
}

export interface Lease {
  host: string;
  run: number;
  until: number;
  expiries: number;
}

/** What a finished reading found. Its presence means that it need not happen again. */
export interface ReadingSummary {
  pageId: string;
  records: number;
  matched: number;
  dropped: number;
  isCutByDepth: boolean;
  fields: Record<string, FieldCounts>;
  warnings: string[];
}

export const LIMIT_REASON = 'limit reached: ';
export const CRAWLS = 'crawls';
export const ALL_CRAWLS = 'all';

type Part = 'pages' | 'seen' | 'waiting' | 'leases' | 'readings' | 'records' | 'robots';

export const partitionOf = (crawlId: string, part: Part): string => `${crawlId}#${part}`;
export const keyOf = (crawlId: string, part: Part, sort: string): Key => ({
  partition: partitionOf(crawlId, part),
  sort,
});
export const crawlKey = (crawlId: string): Key => ({ partition: CRAWLS, sort: crawlId });
export const stopKey = (crawlId: string): Key => ({ partition: 'stop', sort: crawlId });
export const hostKey = (host: string): Key => ({ partition: `host#${host}`, sort: 'slot' });

export const rulesBlob = (crawlId: string): string => `${DATA_PREFIX}${crawlId}/rules.json`;
export const valueBlob = (crawlId: string, json: string): string => `${DATA_PREFIX}${crawlId}/${digest(json)}.json`;
export const rawBlob = (crawlId: string, pageId: string): string => `${RAW_PREFIX}${crawlId}/${pageId}`;
export const xmlBlob = (crawlId: string, pageId: string): string => `${XML_PREFIX}${crawlId}/${pageId}.xml`;

export function digest(value: unknown): string {
  return createHash('sha256').update(JSON.stringify(value)).digest('hex').slice(0, 24);
}

/** Spellings of one address share an id. The address itself is requested as it was written. */
export function pageIdOf(address: string): string {
  const url = new URL(address);
  url.hash = '';
  return digest(
    url.href.replace(/%[0-9a-f]{2}/gi, (encoded) => {
      const character = String.fromCharCode(Number.parseInt(encoded.slice(1), 16));
      return /[\w.~-]/.test(character) ? character : encoded.toUpperCase();
    }),
  );
}
