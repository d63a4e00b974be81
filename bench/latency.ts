// The pace on a site that takes 100 ms to answer, against the pace that this allows.
// Usage: node bench/latency.ts [CONCURRENCY] [PAGES]
import { crawlGeneratedSite } from './generated-site.ts';

const MILLISECONDS = 100;
const [concurrency = 256, size = 30_000] = process.argv.slice(2).map(Number);

const { records, seconds, pace } = await crawlGeneratedSite(size, { milliseconds: MILLISECONDS, concurrency });
const allowed = (concurrency * 1000) / MILLISECONDS;
console.log(
  `${records} pages  ${seconds.toFixed(1)} s  ${Math.round(pace)} a second, ${Math.round((pace / allowed) * 100)}% of the ${allowed} allowed`,
);
