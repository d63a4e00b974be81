import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { launch } from 'puppeteer-core';
import { expect, onTestFinished, test } from 'vitest';
import { makeOutput } from '../../shared/output/outputs.ts';
import { crawlWith, openFolder } from '../support/local-crawl.ts';
import { CHROMIUM, lacks } from '../support/needs.ts';
import { serveSite } from '../support/site.ts';

const MARKUP = [
  '</td></table><script>document.title="run"</script>',
  '"><img src=x onerror=document.title=1>',
  '<!-- &amp;',
];

test.skipIf(lacks('chromium'))(
  'in a browser, the report shows scraped markup as text, loads nothing, and is searched by keyboard',
  async () => {
    const listing = (names: string[]) =>
      names.map((name) => `<li>${name.replaceAll('&', '&amp;').replaceAll('<', '&lt;')}</li>`).join('');
    const routes = { '/': listing(['Green tea', 'Rice']) };
    const site = await serveSite(routes);
    const rules = {
      name: '<b>shop',
      key: '<i>name',
      start: [site.url, `${site.url}/gone`],
      pages: { list: { items: 'li', fields: { '<i>name': '.' } } },
    };
    const { dataDir } = await crawlWith(rules);
    routes['/'] = listing(['Green tea', ...MARKUP]);
    const { status } = await crawlWith(rules, { dataDir });
    const file = join(dataDir, 'report.html');
    writeFileSync(
      file,
      (await Array.fromAsync(makeOutput(openFolder(dataDir), { type: 'report', crawlId: status.id }).chunks)).join(''),
    );

    // No name resolves, so the browser's own services reach nothing.
    const browser = await launch({
      executablePath: CHROMIUM,
      pipe: true,
      args: ['--no-sandbox', '--host-resolver-rules=MAP * ~NOTFOUND'],
    });
    onTestFinished(() => browser.close());
    const page = await browser.newPage();
    const happenings = [];
    page.on('request', (request) => happenings.push(request.url()));
    page.on('console', (message) => happenings.push(message.text()));
    await page.goto(pathToFileURL(file).href);
    const shown = () =>
      page.$$eval('#records tbody tr:not([hidden]) td:first-child', (cells) =>
        cells.map((cell) => cell.textContent).sort(),
      );

    expect(happenings).toEqual([pathToFileURL(file).href]);
    expect([await page.title(), await page.$$('img, b, i'), await shown()]).toEqual([
      '<b>shop: crawl report',
      [],
      ['Green tea', ...MARKUP].sort(),
    ]);
    expect(await page.$eval('main', (main) => main.textContent)).toMatch(/HTTP 404.*3 added, 1 removed, 0 changed/s);

    for (let tabs = 0; tabs < 20 && !(await page.$('#search:focus')); tabs++) await page.keyboard.press('Tab');
    await page.keyboard.type('TEA gr');
    expect(await shown()).toEqual(['Green tea']);

    const backgrounds = [];
    for (const value of ['light', 'dark']) {
      await page.emulateMediaFeatures([{ name: 'prefers-color-scheme', value }]);
      backgrounds.push(await page.$eval('body', (body) => Number(/\d+/.exec(getComputedStyle(body).backgroundColor))));
    }
    expect(backgrounds.map((red) => red > 128)).toEqual([true, false]);
  },
);
