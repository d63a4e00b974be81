// The pace and memory of a crawl of 100,000 generated pages, against one of 10,000.
import { crawlGeneratedSite } from './generated-site.ts';

const paces = [];
for (const size of [10_000, 100_000]) {
  const { records, seconds, pace, heap, own } = await crawlGeneratedSite(size);
  paces.push(pace);
  console.log(
    `${records} pages  ${seconds.toFixed(1)} s  ${Math.round(pace)} a second  heap ${Math.round(heap)} MB  own memory ${Math.round(own)} MB`,
  );
}
console.log(`The larger goes at ${(paces[1] / paces[0]).toFixed(2)} times the pace of the smaller.`);
