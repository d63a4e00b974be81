import { rmSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:https';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { createApi } from '../../shared/api/api.ts';
import { packRules, unpackRules } from '../../shared/crawl/store/stored-rules.ts';
import { crawl, defineRules, loadRules } from '../../shared/index.ts';
import { HEADINGS, openFolder, scratchFolder } from '../support/local-crawl.ts';
import { makeCertificates } from './support/certificates.ts';
import { listen } from './support/servers.ts';

const { key, root, server: identity } = makeCertificates();
const RULES = { start: 'https://shop.test/', pages: HEADINGS };

test('a rule takes the certificates of the file beside it along, and no key', async () => {
  const { port } = await listen(createServer(identity, (_, response) => response.end('<h1>Tea')));
  const folder = scratchFolder();
  writeFileSync(join(folder, 'ca.pem'), key + root);
  const definition = { ...RULES, start: `https://127.0.0.1:${port}/`, rate: 0, tls: { ca: 'ca.pem' } };
  writeFileSync(join(folder, 'shop.json'), JSON.stringify(definition));
  const stored = JSON.stringify(packRules(await loadRules(join(folder, 'shop.json'))));
  rmSync(join(folder, 'ca.pem'));
  expect(stored).not.toContain('PRIVATE');
  expect(await crawl(unpackRules(JSON.parse(stored)), { dataDir: scratchFolder() })).toMatchObject({ recordCount: 1 });
});

test.each([
  [{ ca: 'missing.pem' }, 'cannot be read (ENOENT)'],
  [{ ca: '.' }, 'not a file'],
  [{ ca: 'package.json' }, 'no certificate in PEM form'],
  [{ ca: root.replace(/\n.{8}/, '\n') }, 'damaged certificate'],
  [{ insecure: ['*'] }, 'list each host'],
  [{ insecure: true }, 'tls.insecure'],
])('tls %# is refused', (tls, message) => expect(() => defineRules({ ...RULES, tls } as never)).toThrow(message));

test('a posted rule gets tls only if the operator allows it, and never a file', async () => {
  const file = join(scratchFolder(), 'ca.pem');
  writeFileSync(file, root);
  const deployedRules = new Map([['shop', defineRules({ ...RULES, tls: { ca: file } })]]);
  const ports = openFolder();
  async function post(body: object, allowsTls = false): Promise<string> {
    const api = createApi({ ...ports, deployedRules, access: { secrets: {}, proxies: [], allowsTls } }, () => {});
    const response = await api.request('/crawls', { method: 'POST', body: JSON.stringify(body) });
    return response.ok ? 'started' : response.text();
  }
  for (const tls of [{ ca: root }, { insecure: 'shop.test' }]) {
    expect(await post({ name: 'shop', rules: { ...RULES, tls } })).toContain('--allow-tls');
    expect(await post({ rules: { ...RULES, tls } }, true)).toBe('started');
  }
  const withFile = { ...RULES, tls: { ca: file } };
  for (const rules of [withFile, JSON.stringify(withFile)])
    expect(await post({ rules }, true)).toContain('can name no file');
  expect(await post({ name: 'shop' })).toBe('started');
});
