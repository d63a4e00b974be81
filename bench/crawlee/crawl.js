import { writeFileSync } from 'node:fs';
import { CheerioCrawler, Configuration, LogLevel, log } from '@crawlee/cheerio';

const [output, ...starts] = process.argv.slice(2);
const lines = [];
log.setLevel(LogLevel.OFF);
const crawler = new CheerioCrawler(
  {
    minConcurrency: 16,
    maxConcurrency: 16,
    maxRequestRetries: 0,
    async requestHandler({ $, request, enqueueLinks }) {
      lines.push(
        JSON.stringify({ title: $('title').first().text(), links: $('a[href]').length, _url: request.loadedUrl }),
      );
      await enqueueLinks({ strategy: 'same-origin' });
    },
  },
  // Its queue stays in memory, which is its fastest setting.
  new Configuration({ persistStorage: false }),
);
await crawler.run(starts);
writeFileSync(output, `${lines.join('\n')}\n`);
