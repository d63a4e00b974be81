import { test } from 'vitest';
import { crawlChangingShop } from '../support/changing-shop.ts';

test('a changing shop is crawled incrementally, compared, retried, flagged when a class is renamed, and re-extracted', async () => {
  await crawlChangingShop();
});
