import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createInterface } from 'node:readline';
import { expect, onTestFinished, test, vi } from 'vitest';
import { crawlWith, scratchFolder } from '../support/local-crawl.ts';
import { lacks, PYTHON } from '../support/needs.ts';

const PASSWORD = 'sesame-0f3a9c';

async function serveAdmin() {
  const server = spawn(PYTHON, ['test/support/django-admin.py', scratchFolder(), PASSWORD], {
    stdio: ['ignore', 'pipe', 'inherit'],
  });
  onTestFinished(() => void server.kill());
  const lines = createInterface(server.stdout);
  const [port] = await once(lines, 'line');
  const requests: string[] = [];
  lines.on('line', (line) => requests.push(line));
  return { url: `http://127.0.0.1:${port}/admin/`, requests };
}

test.skipIf(lacks('django'))(
  "every link of Django's admin is followed, and gives each of 250 users once, though the session ends on the way",
  { timeout: 300_000 },
  async () => {
    const { url, requests } = await serveAdmin();
    vi.stubEnv('ADMIN_PASSWORD', PASSWORD);
    onTestFinished(() => void vi.unstubAllEnvs());
    const { status, records } = await crawlWith({
      login: {
        url: `${url}login/`,
        values: { username: 'user1', password: { secret: 'ADMIN_PASSWORD' } },
        success: '#user-tools',
      },
      start: url,
      // Orders and filters only show the same users again, in thousands of combinations.
      ignoreParams: ['o', 'is_*', '_changelist_filters'],
      pages: { page: { items: '#user_form #id_username[value]', fields: { name: '@value' }, follow: ['a'] } },
    });
    const users = Array.from({ length: 250 }, (_, index) => `user${index + 1}`);
    expect(records.map(({ name }) => name).sort()).toEqual(users.sort());
    expect(status).toMatchObject({ outcome: 'complete', reasons: { 'it would log out': { count: 1 } } });
    expect(requests.filter((line) => /^POST|logout/.test(line))).toEqual(Array(2).fill('POST /admin/login/'));
    expect(requests).toContain('GET /admin/password_change/');
  },
);
