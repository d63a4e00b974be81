import type { Fields, Rules } from '../rules/model.ts';
import { requireCrawl } from './crawl-state.ts';
import { digest, keyOf, partitionOf } from './layout.ts';
import type { Ports } from './ports.ts';
import { type Boxed, box, scan, unbox } from './storage.ts';

// A record's sort key is `identity place`. Records of one identity are neighbours, and merge as they are read.
// Both halves come from the record and its page alone, so storing one twice changes nothing.

/** Printable ASCII that sorts as people expect, with page 2 before page 10. */
export function sortable(text: string): string {
  return text
    .replace(/\d+/g, (digits) => digits.padStart(9, '0'))
    .replace(/[^"-~]/g, '~')
    .slice(0, 200);
}

export function placeOf(prefix: string, index: number): string {
  return `${prefix}.${String(index).padStart(7, '0')}`.slice(-300);
}

export async function storeRecords(
  ports: Ports,
  crawlId: string,
  rules: Rules,
  records: Fields[],
  prefix: string,
): Promise<void> {
  const items = records.map(async (record, index) => {
    const key = rules.key === undefined ? null : (record[rules.key] ?? null);
    const place = placeOf(prefix, index);
    const identity = key === null || key === '' ? `~${place}` : `${sortable(String(key))}!${digest(key)}`;
    return {
      ...keyOf(crawlId, 'records', `${identity} ${place}`),
      value: await box(ports, crawlId, record),
      version: 1,
    };
  });
  await ports.table.putMany(await Promise.all(items));
}

export async function* readRecords(ports: Ports, crawlId: string): AsyncGenerator<Fields> {
  for await (const { record } of mergedRecords(ports, crawlId)) yield record;
}

export async function readRecordPage(
  ports: Ports,
  crawlId: string,
  { cursor, limit }: { cursor?: string; limit: number },
): Promise<{ items: Fields[]; cursor: string | undefined }> {
  const after = cursor && Buffer.from(cursor, 'base64url').toString('latin1').slice(0, 900);
  const items: Fields[] = [];
  let last = '';
  for await (const { record, sort } of mergedRecords(ports, crawlId, after || undefined)) {
    if (items.length === limit) return { items, cursor: Buffer.from(last).toString('base64url') };
    items.push(record);
    last = sort;
  }
  return { items, cursor: undefined };
}

async function* mergedRecords(
  ports: Ports,
  crawlId: string,
  after?: string,
): AsyncGenerator<{ record: Fields; sort: string }> {
  await requireCrawl(ports, crawlId);
  let current: { record: Fields; sort: string } | undefined;
  for await (const { sort, value } of scan<Boxed<Fields>>(ports.table, partitionOf(crawlId, 'records'), { after })) {
    const record = await unbox(ports, value);
    const isSame = current?.sort.split(' ')[0] === sort.split(' ')[0];
    if (current && !isSame) yield current;
    current = { record: current && isSame ? merge(current.record, record) : record, sort };
  }
  if (current) yield current;
}

/** The first value that is not null wins. */
function merge(first: Fields, second: Fields): Fields {
  return {
    ...first,
    ...Object.fromEntries(
      Object.entries(second).filter(([name]) => !Object.hasOwn(first, name) || first[name] === null),
    ),
  };
}
