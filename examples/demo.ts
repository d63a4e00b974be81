import { mkdtemp, readFile, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { crawl, parseRules } from '../shared/index.ts';
import { serveDemoShop } from './demo-shop.ts';

const shop = await serveDemoShop();
const dataDir = await mkdtemp(join(tmpdir(), 'xmlcrawl-demo-'));
try {
  const text = await readFile(join(import.meta.dirname, 'shop.yaml'), 'utf8');
  const rules = parseRules(text.replaceAll('https://shop.example', shop.url), { name: 'shop' });
  const result = await crawl({ ...rules, rate: 0 }, { dataDir });
  for await (const record of result.records()) console.log(JSON.stringify(record));
  console.error(`${result.recordCount} records from ${result.pages.done} pages, by examples/shop.yaml.`);
} finally {
  await shop.close();
  await rm(dataDir, { recursive: true });
}
