import type { CrawlStatus } from '../shared/crawl/status.ts';

export function describeCounts({ pages, records }: CrawlStatus): string {
  return `pages: ${pages.done} done, ${pages.failed} failed, ${pages.skipped} skipped, ${pages.open} open; records: ${records}`;
}

export function describeState({ state, outcome }: CrawlStatus): string {
  return outcome ? `${state} (${outcome})` : state;
}

export function describeStatus(status: CrawlStatus): string {
  const fields = Object.entries(status.fields);
  const width = Math.max(0, ...fields.map(([name]) => name.length));
  return [
    `Crawl ${status.id} of ${status.name}: ${describeState(status)}`,
    `  ${describeCounts(status)}`,
    ...(status.dropped > 0 ? [`  items dropped for lack of a required field: ${status.dropped}`] : []),
    ...Object.entries(status.reasons).map(([reason, { count, example }]) => `  ${count} x ${reason}, as at ${example}`),
    ...fields.map(([name, { filled, empty, unconvertible }]) => {
      const unread = unconvertible > 0 ? `, ${unconvertible} did not convert` : '';
      return `  ${name.padEnd(width)}  filled ${filled} of ${filled + empty + unconvertible}${unread}`;
    }),
    ...status.warnings.map((warning) => `Warning: ${warning}`),
    ...status.limits.map(
      (limit) =>
        `The crawl was cut short by a limit. Raise limits.${limit}${limit === 'pages' ? ' or --max-pages' : ''} to get the rest.`,
    ),
  ].join('\n');
}
