import { writeFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { pageTitle, Website } from '@spider-rs/spider-rs';

const LONGEST_WAIT_MILLISECONDS = 3000;

const [job, output, start] = process.argv.slice(2);
const site = new Website(start);

async function titles() {
  const records = [];
  await site.crawl((_, page) => records.push({ title: pageTitle(page), _url: page.url }));
  // The last pages reach their callback after the crawl has ended.
  const until = Date.now() + LONGEST_WAIT_MILLISECONDS;
  while (records.length < site.size && Date.now() < until) await sleep(1);
  if (records.length < site.size) throw new Error(`spider dropped ${site.size - records.length} pages`);
  return records;
}

/** No page ever leaves Rust. */
async function addresses() {
  await site.crawl();
  return site.getLinks().map((url) => ({ _url: url }));
}

const records = await { titles, addresses }[job]();
writeFileSync(output, records.map((record) => `${JSON.stringify(record)}\n`).join(''));
// Its callback would keep the process alive.
process.exit();
