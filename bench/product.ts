/** The bundle that users run, which is faster than the sources. `npm run build` makes it. */
export const { parse }: typeof import('../shared/page/page.ts') = await import(
  new URL('../dist/index.js', import.meta.url).href
);

export const QUERIES = [
  'string(//title)',
  '//a/@href',
  '//div[contains(@class,"content")]//p',
  'string(//h1)',
  'count(//img)',
];

/** Bytes to tree to XML, then five queries, with the links read as strings as lxml gives them. */
export function convertAndQuery(bytes: Uint8Array): unknown {
  const page = parse(bytes, { contentType: 'text/html; charset=utf-8' });
  const xml = page.xmlBytes();
  const [title, links, ...rest] = QUERIES.map((query) => page.xpath(query));
  return [xml, title, Array.isArray(links) && links.map((link) => link.value), rest];
}

/** CPU time of all threads, so the collector and compiler count, and other programs' load does not. */
export function cpuSeconds(work: () => unknown): number {
  const start = process.cpuUsage();
  work();
  const { user, system } = process.cpuUsage(start);
  return (user + system) / 1e6;
}
