import { expect, test } from 'vitest';
import { crawlArguments, crawlMeant, crawlToDelete, shortId } from '../../cli/crawl-names.ts';
import { answersTo } from '../../shared/crawl/store/crawl-search.ts';

const CRAWLS = [
  { id: '20300106-060000-600-feed', name: 'news' },
  { id: '20300105-060000-500-2030', name: 'shop' },
  { id: '20300104-060000-400-1a2b-x20', name: 'many hosts' },
  { id: '20300103-060000-300-77aa', name: 'shop' },
  { id: '20300102-060000-200-77aa', name: 'feed' },
  { id: '20300101-061234-100-9c9c', name: 'a' },
];
const idAt = (day: number) => CRAWLS[CRAWLS.length - day].id;
const store = {
  latestId: async () => CRAWLS[0].id,
  async *search(text: string) {
    yield* CRAWLS.filter((crawl) => answersTo(crawl, text));
  },
};

test.each([
  [undefined, 6],
  ['shop', 5],
  ['1a2b', 4],
  ['20300103', 3],
  ['300-77aa', 3],
  ['feed', 2],
  ['a', 1],
])('%s means the crawl of day %i', async (given, day) => {
  expect(await crawlMeant(store, given)).toBe(idAt(day));
});

test.each([
  ['77aa', `77aa could mean 2 crawls. Give the id of one, or its end:\n  ${idAt(3)}  shop\n  ${idAt(2)}  feed`],
  ['2030', 'and 1 older ones'],
  ['sho', 'There is no crawl sho.'],
  ['9c9', 'at least 4 characters'],
  ['', 'is empty'],
])('"%s" is refused', async (given, message) => {
  for (const find of [crawlMeant, crawlToDelete]) await expect(find(store, given)).rejects.toThrow(message);
});

test('delete takes only what cannot come to mean another crawl', async () => {
  expect(await crawlToDelete(store, 'many hosts')).toBe(idAt(4));
  expect(await crawlToDelete(store, '9c9c')).toBe(idAt(1));
  await expect(crawlToDelete(store, 'shop')).rejects.toThrow('could mean 2 crawls');
  await expect(crawlToDelete(store, 'feed')).rejects.toThrow('could mean 2 crawls');
  await expect(crawlToDelete(store, '1234')).rejects.toThrow(`To delete ${idAt(1)} of a, give that id.`);
});

test('a short id grows until it means only its crawl, in a hint as in the list', async () => {
  const names = CRAWLS.map(({ id }) => shortId(id, CRAWLS));
  expect(names).toEqual(['600-feed', '500-2030', '1a2b', '300-77aa', '200-77aa', '9c9c']);
  for (const [index, { id }] of CRAWLS.entries()) {
    expect(await crawlArguments(store, id, { stack: 'S' })).toBe(`${names[index]} --stack S`);
    expect(await crawlToDelete(store, names[index])).toBe(id);
  }
});

test('a full id needs no search, and stands in a hint when the search fails', async () => {
  const unreachable = {
    ...store,
    search() {
      throw new Error('Cannot reach the stack');
    },
  };
  expect(await crawlMeant(unreachable, idAt(4))).toBe(idAt(4));
  expect(await crawlArguments(unreachable, idAt(1), {})).toBe(idAt(1));
});
