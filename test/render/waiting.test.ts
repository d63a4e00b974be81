// What the renderer decides without asking its browser.
import { expect, onTestFinished, test, vi } from 'vitest';
import { StatusError } from '../../shared/http/fetch-error.ts';
import { Failures } from '../../shared/render/failures.ts';
import { PageClock } from '../../shared/render/page-clock.ts';
import type { RenderJob } from '../../shared/render/renderer.ts';

const SHOP = 'https://shop.example/';

/** Each step is an action, or a data request with the status that it gets. */
function failuresAfter(steps: string[], waitFor?: string) {
  const readsAnswerFrom = (url: string) => url.endsWith('/rows');
  const failures = new Failures({ page: { url: SHOP }, rule: { waitFor }, readsAnswerFrom } as RenderJob);
  for (const [path, status] of steps.map((step) => step.split(' '))) {
    const fault = status === '200' ? undefined : new StatusError(Number(status), '7');
    if (path === 'action') failures.noteAction();
    else failures.noteOutcome({ method: 'GET', url: new URL(path, SHOP).href }, true, fault);
  }
  return failures;
}

test.each([
  [['/api 500'], undefined],
  [['//api.shop.example/teas 502'], undefined],
  [['/api 429'], 'li'],
  [['//other.example/rows 500'], 'li'],
  [['action', '/api?page=2 500'], 'li'],
  [['/api?before=1500000000001 500', '/api?before=1500000000000 200'], undefined],
])('after %j, with waitFor %s, a page is rendered again', (steps, waitFor) =>
  expect(() => failuresAfter(steps, waitFor).checkNothingIsLost()).toThrow(expect.objectContaining({ next: 'retry' })),
);

test.each([
  [['/api 404'], undefined, 1],
  [['//other.example/count 503'], undefined, 1],
  [['/count 503'], 'li', 1],
  [['/count?n=1 503', 'action', '/count?n=2 503'], 'li', 2],
  [['/api 500', '/api 200'], undefined, 0],
  [[`/api?_=${Date.now()} 500`, `/api?_=${Date.now() + 1} 200`], undefined, 0],
])('after %j, with waitFor %s, a page is kept with %i warnings', (steps, waitFor, count) => {
  const failures = failuresAfter(steps, waitFor);
  failures.checkNothingIsLost();
  expect(failures.warnings).toHaveLength(count);
});

test("a wait in vain is tried again only for a fault that may pass, and no other host pauses the page's", () => {
  const after = (step: string) => failuresAfter([step], 'li').explain('no "li"');
  expect(after('/gone 404')).toMatchObject({ next: 'fail', message: expect.stringMatching(/404; check the rule/) });
  expect(after('/api 503')).toMatchObject({ next: 'retry', pauseSeconds: 7 });
  expect(after('//other.example/api 503')).toMatchObject({ next: 'retry', pauseSeconds: undefined });
});

test.each([
  [503, undefined],
  [429, 0],
])('a request that gets a %i without Retry-After asks for a pause of %s', (status, pauseSeconds) => {
  const fault = failuresAfter([]).asFaultOfPage(`${SHOP}api`, new StatusError(status, undefined));
  expect(fault).toMatchObject({ next: 'retry', pauseSeconds });
});

test("waits for slots are no part of a page's time", async () => {
  vi.useFakeTimers();
  onTestFinished(() => void vi.useRealTimers());
  const onTimeUp = vi.fn();
  const clock = new PageClock(1000, onTimeUp);
  await vi.advanceTimersByTimeAsync(400);
  for (const wait of [3000, 5000]) void clock.stoppedFor(new Promise((resolve) => setTimeout(resolve, wait)));
  await vi.advanceTimersByTimeAsync(5599);
  expect([clock.left, onTimeUp.mock.calls.length]).toEqual([1, 0]);
  await vi.advanceTimersByTimeAsync(1);
  expect(onTimeUp).toHaveBeenCalledOnce();
});
