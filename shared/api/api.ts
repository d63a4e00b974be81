import { Hono } from 'hono';
import type { StoreContext } from '../crawl/context.ts';
import { resumeCrawl, setGlobalStop, startCrawl, stopCrawl } from '../crawl/control.ts';
import { crawlStatus } from '../crawl/status.ts';
import { crawlList, recordList } from './lists.ts';
import { problem, problemOf } from './problem.ts';
import { readPaging, readRules } from './requests.ts';

/** The HTTP routes. They check no identity: whatever stands in front of them must. */
export function createApi(store: StoreContext, reportError: (error: Error) => void): Hono {
  const api = new Hono();

  api.post('/crawls', async ({ req, json }) => {
    const status = await startCrawl(store, readRules(await req.text()));
    return json(status, 201, { location: `/crawls/${status.id}` });
  });
  api.get('/crawls', async ({ req, json }) =>
    json(await crawlList(store, readPaging(req.query(), { usual: 20, most: 100 }))),
  );
  api.get('/crawls/:id', async ({ req, json }) => json(await crawlStatus(store, req.param('id'))));
  api.post('/crawls/:id/stop', async ({ req, json }) => json(await stopCrawl(store, req.param('id'))));
  api.post('/crawls/:id/resume', async ({ req, json }) => json(await resumeCrawl(store, req.param('id'))));
  api.get('/crawls/:id/records', async ({ req }) => {
    const paging = readPaging(req.query(), { usual: 100, most: 1000 });
    return Response.json(await recordList(store, req.param('id'), paging));
  });
  api.on(['PUT', 'DELETE'], '/stop', async ({ req, json }) => {
    const stopped = req.method === 'PUT';
    await setGlobalStop(store, stopped);
    return json({ stopped });
  });

  api.notFound(({ req }) => problem(404, `There is no route ${req.method} ${req.path}.`));
  api.onError((error) => {
    const answer = problemOf(error);
    if (answer) return answer;
    reportError(error);
    return problem(500, "The request failed on the server. Try again; the API's log has the cause.");
  });
  return api;
}
