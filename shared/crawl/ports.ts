/** Pages and other values too large for the table. */
export interface Blobs {
  /** Storing under `RAW_PREFIX` also puts a `stored` message on the convert queue, as an S3 notification does. */
  put(key: string, bytes: Uint8Array): Promise<void>;
  get(key: string): Promise<Uint8Array | undefined>;
}

export const RAW_PREFIX = 'raw/';
export const XML_PREFIX = 'xml/';
/** Rules, and table values past `MOST_VALUE_BYTES`. */
export const DATA_PREFIX = 'data/';

export type FetchMessage =
  { type: 'fetch'; crawlId: string; pageId: string; slot?: number } | { type: 'tick'; crawlId: string; turn: number };

export type ConvertMessage =
  | { type: 'stored'; key: string }
  | { type: 'read'; crawlId: string; pageId: string }
  | { type: 'finish'; crawlId: string };

export interface Messages {
  fetch: FetchMessage;
  convert: ConvertMessage;
}

/** Delivery is at least once, in any order. */
export interface Queues {
  /** Any number of messages. A delay may be rounded up to whole seconds, and is at most 900. */
  send<Name extends keyof Messages>(queue: Name, messages: Messages[Name][], delaySeconds?: number): Promise<void>;
}

export interface Key {
  partition: string;
  sort: string;
}

export interface Item<Value = unknown> extends Key {
  /** Any JSON, of at most `MOST_VALUE_BYTES`. It comes back with its keys in the same order. */
  value: Value;
  /** What `putIf` compares. */
  version: number;
}

export const MOST_VALUE_BYTES = 300_000;

export interface Range {
  prefix?: string;
  /** Starts past this sort key, which need not exist. It starts with `prefix`, if there is one. */
  after?: string;
  descending?: boolean;
  limit: number;
}

/** Every read is consistent, and the batch calls take any number of distinct keys. */
export interface Table {
  get<Value>(key: Key): Promise<Item<Value> | undefined>;
  /** In the order of `keys`. */
  getMany<Value>(keys: Key[]): Promise<(Item<Value> | undefined)[]>;
  putMany(items: Item[]): Promise<void>;
  /** Writes only if the stored item has this version, or for `undefined` if there is none. */
  putIf(item: Item, expectedVersion: number | undefined): Promise<boolean>;
  deleteMany(keys: Key[]): Promise<void>;
  /** Items in the byte order of their sort keys. Fewer than `limit` means that there are no more. */
  query<Value>(partition: string, range: Range): Promise<Item<Value>[]>;
}

export interface Ports {
  blobs: Blobs;
  queues: Queues;
  table: Table;
}
