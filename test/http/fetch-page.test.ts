import { brotliCompressSync, deflateRawSync, deflateSync, gzipSync } from 'node:zlib';
import { describe, expect, onTestFinished, test } from 'vitest';
import { isPrivateAddress } from '../../shared/http/address-guard.ts';
import { createFetcher } from '../../shared/http/fetch-page.ts';
import { serveSite } from '../support/site.ts';

function fetcher(options = {}) {
  const { fetchPage, close } = createFetcher({ allowsPrivateHost: (host) => host === '127.0.0.1', ...options });
  onTestFinished(close);
  return async (url: string) => Buffer.from((await fetchPage(url)).bytes).toString();
}

describe('fetching', () => {
  const page = '<p>Tea';
  test.each([
    ['gzip without its trailer', 'gzip', gzipSync(page).subarray(0, -8), page],
    ['deflate', 'deflate', deflateSync(page), page],
    ['deflate without a zlib header', 'deflate', deflateRawSync(page), page],
    ['brotli', 'br', brotliCompressSync(page), page],
    ['an empty brotli body', 'br', Buffer.alloc(0), ''],
    ['two codings', 'gzip, deflate', deflateSync(gzipSync(page)), page],
  ])('reads %s', async (_, coding, body, expected) => {
    const site = await serveSite({
      '/': (_, response) => response.writeHead(200, { 'content-encoding': coding }).end(body),
    });
    expect(await fetcher()(site.url)).toBe(expected);
  });

  test('refuses a body that unpacks past the limit', async () => {
    const site = await serveSite({ '/': gzipSync(Buffer.alloc(65 * 2 ** 20)) });
    await expect(fetcher()(site.url)).rejects.toMatchObject({
      next: 'fail',
      message: 'larger than the limit of 64 MiB',
    });
  });

  test('follows a redirect to itself that sets a cookie', async () => {
    const site = await serveSite({
      '/list': (request, response) =>
        request.headers.cookie === 'seen=1'
          ? response.end(page)
          : response.writeHead(302, { location: '/list', 'set-cookie': 'seen=1' }).end(),
    });
    expect(await fetcher()(`${site.url}/list`)).toBe(page);
  });

  test('gives up on a redirect loop', async () => {
    const site = await serveSite({ '/': (_, response) => response.writeHead(302, { location: '/' }).end() });
    await expect(fetcher()(site.url)).rejects.toThrow('more than 20 redirects');
  });
});

describe('the address guard', () => {
  test.each([
    '127.0.0.1',
    '10.1.2.3',
    '172.31.0.1',
    '192.168.0.1',
    '169.254.1.1',
    '0.0.0.0',
    '::1',
    'fd00::1',
    'fe80::1',
    '::ffff:10.0.0.1',
  ])('classes %s as private', (address) => expect(isPrivateAddress(address)).toBe(true));

  test.each(['172.32.0.1', '203.0.114.1', '2001:db9::1', 'example.com'])('does not class %s as private', (address) =>
    expect(isPrivateAddress(address)).toBe(false),
  );

  test('refuses loopback by number, by name and after a redirect, unless the host is allowed', async () => {
    const target = await serveSite({ '/': 'inside' });
    const byName = target.url.replace('127.0.0.1', 'inside.test');
    const hop = await serveSite({ '/': (_, response) => response.writeHead(302, { location: byName }).end() });
    const resolve = async () => [{ address: '127.0.0.1', family: 4 }];
    const refusal = { next: 'skip', message: expect.stringContaining('private address') };

    await expect(fetcher({ resolve, allowsPrivateHost: () => false })(target.url)).rejects.toMatchObject(refusal);
    await expect(fetcher({ resolve })(byName)).rejects.toMatchObject(refusal);
    await expect(fetcher({ resolve })(hop.url)).rejects.toMatchObject(refusal);
    expect(target.requests).toEqual([]);
    expect(await fetcher({ resolve, allowsPrivateHost: () => true })(hop.url)).toBe('inside');
  });
});
