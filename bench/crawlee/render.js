import { writeFileSync } from 'node:fs';
import { Configuration, LogLevel, log, PuppeteerCrawler } from '@crawlee/puppeteer';

const { site, pages, atOnce, executablePath, args, output } = JSON.parse(process.argv[2]);
const rows = [];
log.setLevel(LogLevel.OFF);
const crawler = new PuppeteerCrawler(
  {
    minConcurrency: atOnce,
    maxConcurrency: atOnce,
    maxRequestRetries: 0,
    headless: true,
    launchContext: { launchOptions: { executablePath, args } },
    browserPoolOptions: { useFingerprints: false },
    async requestHandler({ page }) {
      await page.waitForSelector('li');
      rows.push(...(await page.$$eval('li', (items) => items.map((item) => item.textContent))));
    },
  },
  new Configuration({ persistStorage: false }),
);
await crawler.run(Array.from({ length: pages }, (_, index) => `${site}/page/${index}`));
writeFileSync(output, rows.map((row) => `${JSON.stringify({ row })}\n`).join(''));
