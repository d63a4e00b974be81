import { readFile } from 'node:fs/promises';
import { STATUS_CODES } from 'node:http';
import type { CDPSession } from 'puppeteer-core';
import { type Launched, launchBrowser } from './launch.ts';
import { RENDER_LIMITS } from './limits.ts';
import { PrivateWindow } from './private-window.ts';
import { succeeds, succeedsSoon } from './racing.ts';
import type { RendererOptions, WholeResponse } from './renderer.ts';
import type { PausedRequest, Traffic } from './traffic.ts';

/** A body reaches the browser unpacked and whole. */
const WIRE_HEADERS = /^(?::.*|content-encoding|content-length|transfer-encoding|alt-svc)$/;

/** One browser, which shows one page at a time. So every request, also a worker's or a popup's, is that page's. */
export class RunningBrowser {
  private readonly launched: Launched;
  private readonly session: CDPSession;
  private window: PrivateWindow | undefined;
  private traffic: Traffic | undefined;
  private pagesShown = 0;
  private ending: Promise<void> | undefined;

  static async start(options: RendererOptions): Promise<RunningBrowser> {
    const launched = await launchBrowser(options);
    try {
      const session = await launched.browser.target().createCDPSession();
      // On the browser's own target this also catches redirects and workers, which get past a page's interception.
      await session.send('Fetch.enable');
      return new RunningBrowser(launched, session);
    } catch (error) {
      await launched.end();
      throw error;
    }
  }

  private constructor(launched: Launched, session: CDPSession) {
    this.launched = launched;
    this.session = session;
    // A request that the page has given up can no longer be answered.
    session.on('Fetch.requestPaused', (paused) => this.answer(paused).catch(() => undefined));
  }

  get isConnected(): boolean {
    return this.launched.browser.connected && !this.ending;
  }

  get isUsable(): boolean {
    return this.isConnected && this.pagesShown < RENDER_LIMITS.pagesInABrowser;
  }

  /** A blank window, whose requests go to `traffic`. */
  async windowFor(scope: string | undefined, traffic: Traffic): Promise<PrivateWindow> {
    this.pagesShown++;
    if (this.window?.scope !== scope) await this.closeWindow();
    this.window ??= await PrivateWindow.open(this.launched.browser, scope);
    this.traffic = traffic;
    return this.window;
  }

  /** The resident memory of its largest process. Only Linux tells; elsewhere it is 0. */
  async largestProcessMegabytes(): Promise<number> {
    const { processInfo } = await this.session.send('SystemInfo.getProcessInfo');
    const statuses = await Promise.all(
      processInfo.map(({ id }) => readFile(`/proc/${id}/status`, 'utf8').catch(() => '')),
    );
    return Math.max(0, ...statuses.map((status) => Number(/VmRSS:\s*(\d+)/.exec(status)?.[1] ?? 0) / 1024));
  }

  /** Leaves nothing of a page for the next: it wipes the window, or else closes it, or else ends the browser. */
  async tidy(): Promise<void> {
    this.traffic = undefined;
    if (this.window && (await succeedsSoon(this.window.wipe()))) return;
    if (!(await succeedsSoon(this.closeWindow()))) await this.end();
  }

  /** It holds nothing worth saving, so it is killed. */
  end(): Promise<void> {
    this.traffic = undefined;
    this.ending ??= this.launched.end();
    return this.ending;
  }

  private async closeWindow(): Promise<void> {
    const { window } = this;
    this.window = undefined;
    await window?.close();
  }

  private async answer(paused: PausedRequest): Promise<void> {
    const { requestId, request, resourceType } = paused;
    const { traffic } = this;
    const response = await traffic?.answer(paused);
    // An answer that comes after its page has gone could set a cookie for the next.
    const isWanted = response !== undefined && traffic === this.traffic;
    if (isWanted && resourceType === 'Document') this.window?.noteDocument(request.url);
    const isAnswered = isWanted && (await this.fulfil(requestId, response));
    if (!isAnswered) await this.session.send('Fetch.failRequest', { requestId, errorReason: 'Aborted' });
  }

  /** The browser turns down some responses, such as one with a broken header. */
  private fulfil(requestId: string, { status, headers, bytes }: WholeResponse): Promise<boolean> {
    const responseHeaders = [...headers]
      .filter(([name]) => !WIRE_HEADERS.test(name))
      .flatMap(([name, values]) => values.map((value) => ({ name, value })));
    const body = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length).toString('base64');
    // Without a phrase, the browser takes no status that it does not know.
    const head = { responseCode: status, responsePhrase: STATUS_CODES[status] ?? 'Unknown', responseHeaders };
    return succeeds(this.session.send('Fetch.fulfillRequest', { requestId, ...head, body }));
  }
}
