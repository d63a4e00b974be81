import { renderedPage } from '../extract/rendering.ts';
import { routeIn } from '../extract/routes.ts';
import { fetchOne } from '../http/fetch-one.ts';
import type { RenderRule } from '../rules/model.ts';
import { localRenderer, requireBrowser } from './browser.ts';
import type { ReadOptions } from './read-source.ts';

/** Fetches and renders one page outside any crawl. Without a `renderer`, it has a browser of its own. */
export async function renderOne(address: string, rule: RenderRule, options: ReadOptions): ReturnType<typeof fetchOne> {
  const { charset, signal, onWarning } = options;
  const browser = requireBrowser(options.browser);
  const renderer = options.renderer ?? localRenderer(browser);
  try {
    return await fetchOne(address, options, async (fetched, { send, cookies }) => {
      const page = { ...fetched, url: fetched.url + routeIn(address) };
      const job = { page, rule, charset, cookies, send, signal, takeSlot: async () => {} };
      const rendered = await renderer.render({ ...job, isLenient: onWarning !== undefined });
      for (const warning of rendered.warnings) onWarning?.(warning);
      return renderedPage(page, rendered);
    });
  } finally {
    if (!options.renderer) await renderer.close();
  }
}
