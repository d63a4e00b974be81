// The requests that a rendered page makes.
import { expect, test } from 'vitest';
import { isAmongHosts } from '../../shared/http/address-guard.ts';
import { acceptCookies } from '../../shared/http/cookies.ts';
import { PageCookies } from '../../shared/http/page-cookies.ts';
import { serveSite } from '../support/site.ts';
import { openClient } from './support/servers.ts';

const SHOP = 'https://shop.example/';
const jarWith = (...lines: string[]) => acceptCookies([], SHOP, lines);

test('a private host that has a name is open only at the ports that are named, kept connections or not', async () => {
  const [named, other] = await Promise.all([serveSite({ '/': 'named' }), serveSite({ '/': 'other' })]);
  const [namedHost, otherHost] = [named, other].map(({ url }) => `shop.test:${new URL(url).port}`);
  const { text } = openClient();
  const ofPage = { namedHosts: ['shop.test', namedHost] };
  expect(await text(`http://${otherHost}/`)).toBe('other');
  expect(await text(`http://${namedHost}/`, ofPage)).toBe('named');
  await expect(text(`http://${otherHost}/`, ofPage)).rejects.toThrow(`${otherHost} is a private address`);
  expect(other.requests).toHaveLength(1);
});

test.each([
  ['https://wiki/', 'wiki', true],
  ['https://wiki/', 'wiki:443', true],
  ['http://wiki/', 'wiki:443', false],
  ['http://wiki:8080/', 'wiki', false],
  ['http://[::1]:8080/', '[::1]:8080', true],
])('%s is at %s: %s', (url, host, isAmong) => expect(isAmongHosts(new URL(url), [host])).toBe(isAmong));

test.each([
  ['a script has changed one', 'currency=EUR', 'currency=USD', 'currency=EUR', 'currency=USD'],
  ['a script has deleted one', 'currency=EUR', '', 'currency=EUR', ''],
  ['a script has added one', 'a=1', 'a=1; b=€', 'a=1', 'a=1; b=\xe2\x82\xac'],
  ['another page has had one renewed', 'token=old', 'token=old', 'token=new', 'token=new'],
  ['another page has had one deleted', 'token=old', 'token=old', 'token=; Max-Age=0', ''],
  ['scripts may not see one', 'id=1; HttpOnly', 'id=2', 'id=1; HttpOnly', 'id=1'],
  ['the page lies outside the path of one', 'a=1; Path=/api', '', 'a=1; Path=/api', 'a=1'],
])('the cookies that are sent when %s', (_, atStart, ofBrowser, now, sent) => {
  const cookies = new PageCookies(SHOP, jarWith(atStart));
  expect(cookies.headerFor(`${SHOP}api`, { jar: jarWith(now), ofBrowser })).toBe(sent);
});

test("a rule's cookies yield to the server's and to a script's", () => {
  const sources = { jar: jarWith('b=server'), ofBrowser: 'b=server; c=script', ofRule: 'a=rule; b=rule; c=rule' };
  expect(new PageCookies(SHOP, sources.jar).headerFor(SHOP, sources)).toBe('a=rule; b=server; c=script');
});
