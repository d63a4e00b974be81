import { open } from 'lmdb';
import type { Item, Key, Range, Table } from '../crawl/ports.ts';

type Stored = Pick<Item, 'value' | 'version'>;

/** The table as one LMDB file, which several processes can share. */
export function openLocalTable(path: string): Table & { close(): Promise<void> } {
  // Without a sync on each write it outlives a killed process, though not a lost machine.
  const database = open<Stored, Buffer>({
    path,
    encoding: 'json',
    keyEncoding: 'binary',
    noSync: true,
    overlappingSync: false,
  });
  const encode = ({ partition, sort }: Key): Buffer => Buffer.from(`${partition}\0${sort}`);
  const read = <Value>(key: Key): Item<Value> | undefined => {
    const stored = database.get(encode(key));
    return stored && ({ partition: key.partition, sort: key.sort, ...stored } as Item<Value>);
  };
  const write = (item: Item): void => void database.putSync(encode(item), { value: item.value, version: item.version });
  /** LMDB keeps a snapshot for the rest of the event turn, which would hide another process's writes. */
  const fresh = async <Result>(reading: () => Result): Promise<Result> => {
    database.resetReadTxn();
    return reading();
  };
  const each = async <Entry>(entries: Entry[], change: (entry: Entry) => void): Promise<void> => {
    if (entries.length > 0) database.transactionSync(() => entries.forEach(change));
  };

  function query<Value>(partition: string, { prefix = '', after, descending, limit }: Range): Item<Value>[] {
    const low = encode({ partition, sort: prefix });
    // No byte of UTF-8 is 0xFF.
    const high = Buffer.concat([low, Buffer.of(0xff)]);
    const start = after === undefined ? (descending ? high : low) : encode({ partition, sort: after });
    const range = {
      start,
      end: descending ? low : high,
      reverse: descending,
      exclusiveStart: after !== undefined,
      inclusiveEnd: true,
      limit,
    };
    const sortStart = Buffer.byteLength(partition) + 1;
    return Array.from(
      database.getRange(range),
      ({ key, value }) => ({ partition, sort: key.toString('utf8', sortStart), ...value }) as Item<Value>,
    );
  }

  return {
    get: <Value>(key: Key) => fresh(() => read<Value>(key)),
    getMany: <Value>(keys: Key[]) => fresh(() => keys.map((key) => read<Value>(key))),
    query: <Value>(partition: string, range: Range) => fresh(() => query<Value>(partition, range)),
    putMany: (items) => each(items, write),
    deleteMany: (keys) => each(keys, (key) => void database.removeSync(encode(key))),
    putIf: async (item, expectedVersion) =>
      database.transactionSync(() => {
        const holds = read(item)?.version === expectedVersion;
        if (holds) write(item);
        return holds;
      }),
    close: () => database.close(),
  };
}
