import { readFileSync } from 'node:fs';
import { gunzipSync } from 'node:zlib';
import { load } from 'cheerio';
import { expect, test } from 'vitest';
import { crawlWith } from '../support/local-crawl.ts';
import { hasPublicData, publicData } from '../support/public-data.ts';
import { serveSite } from '../support/site.ts';

test.skipIf(!hasPublicData)('all 200 book pages give their title, price and UPC', async () => {
  const pages = Array.from({ length: 200 }, (_, i) =>
    gunzipSync(readFileSync(publicData('books', `${i + 1}.html.gz`))),
  );
  const site = await serveSite(Object.fromEntries(pages.map((page, i) => [`/${i + 1}`, page])));
  const fields = {
    title: 'h1',
    price: { css: '.product_main .price_color', type: 'price' },
    upc: "//th[.='UPC']/following-sibling::td",
  };
  const { records, status } = await crawlWith({
    start: [{ url: `${site.url}/{i}`, range: { from: 1, to: 200 } }],
    pages: { book: { fields } },
  });

  const expected = pages.map((page, i) => {
    const $ = load(page.toString());
    return {
      title: $('h1').text().replace(/\s+/g, ' ').trim(),
      price: Number($('.product_main .price_color').text().slice(1)),
      upc: $('table td').first().text(),
      _url: `${site.url}/${i + 1}`,
    };
  });
  expect(records).toEqual(expected);
  expect(records[0]).toMatchObject({ title: 'A Light in the Attic', price: 51.77 });
  expect(status).toMatchObject({ outcome: 'complete', recordCount: 200, pages: { done: 200, failed: 0, open: 0 } });
});
