import { readdirSync, readFileSync } from 'node:fs';
import { gunzipSync } from 'node:zlib';
import { load } from 'cheerio';
import { expect, test } from 'vitest';
import { parse } from '../../shared/index.ts';
import { hasPublicData, publicData } from '../support/public-data.ts';

const SELECTORS = [
  'div a',
  'ul > li + li',
  'h2 ~ p',
  'a[href^="http"], IMG[src$=".jpg"]',
  '[class*=nav][id]',
  'link[rel~=stylesheet], [lang|=en]',
  'input[type=HIDDEN]',
  'li:nth-child(2n+1) a',
  'p:nth-last-of-type(-n+2)',
  'span:only-child',
  'li:not(.first, ol *):last-child',
  ':is(h1, h2, h3) > a',
  'div:has(> img)',
  'li:has(+ li a)',
  'a:contains(News)',
];

test.skipIf(!hasPublicData)('CSS selectors find the same elements as cheerio on real pages', () => {
  for (const file of readdirSync(publicData('pages')).filter((name) => name.endsWith('.gz'))) {
    const html = gunzipSync(readFileSync(publicData('pages', file)))
      .toString()
      .replace(/^\ufeff/, '');
    const [page, $] = [parse(html), load(html, { scriptingEnabled: false })];
    for (const selector of SELECTORS) {
      const ours = page.css(selector).map((node) => `${node.name}#${node.attribute('id')}`);
      const theirs = $(selector)
        .toArray()
        .map((element) => `${element.name}#${element.attribs.id}`);
      expect(ours.join(), `${selector} in ${file}`).toBe(theirs.join());
    }
  }
});
