import type { Browser, BrowserContext, CDPSession, Dialog, Page, Target } from 'puppeteer-core';
import { FORGET_THE_TAB, LEAVE, WATCH } from './page-scripts.ts';

/** These can live on after the page that started them. */
const OUTLASTING = ['page', 'service_worker', 'shared_worker'];
/** Left alone, a tab's process lets the remains of a hundred pages pile up. */
const PAGES_BETWEEN_COLLECTIONS = 10;

/**
 * A tab with cookies and storage of its own, none of which reaches the disk. A new one costs several times as much as
 * a light page does, so it is wiped and used again for as long as that is sure to leave nothing behind.
 */
export class PrivateWindow {
  readonly page: Page;
  readonly session: CDPSession;
  /** Only pages of this scope are shown here, since the tab's process keeps their scripts. */
  readonly scope: string | undefined;
  private readonly context: BrowserContext;
  private readonly origins = new Set<string>();
  private hasCompany = false;
  private wipes = 0;

  static async open(browser: Browser, scope: string | undefined): Promise<PrivateWindow> {
    const context = await browser.createBrowserContext({ downloadBehavior: { policy: 'deny' } });
    const page = await context.newPage();
    const [session] = await Promise.all([page.createCDPSession(), page.evaluateOnNewDocument(WATCH)]);
    return new PrivateWindow(context, page, session, scope);
  }

  private constructor(context: BrowserContext, page: Page, session: CDPSession, scope: string | undefined) {
    this.context = context;
    this.page = page;
    this.session = session;
    this.scope = scope;
    page.on('dialog', (dialog) => closeDialog(dialog).catch(() => undefined));
    // A popup's dialog would block its opener.
    page.on('popup', (popup) => popup?.close().catch(() => undefined));
    context.on('targetcreated', (target: Target) => {
      this.hasCompany ||= OUTLASTING.includes(target.type());
    });
  }

  noteDocument(url: string): void {
    this.origins.add(new URL(url).origin);
  }

  /** Rejects if something of the last page may be left. */
  async wipe(): Promise<void> {
    const { page, session } = this;
    const [origin] = this.origins;
    const isAlone = (): boolean => !this.hasCompany && this.origins.size === 1;
    if (!isAlone()) throw new Error('The page has spread beyond its tab or its origin.');
    // The page goes first, as it can store more while it is being left.
    const hasLeft = new Promise<void>((resolve) => {
      const check = (): void => {
        if (page.url() !== 'about:blank') return;
        page.off('framenavigated', check);
        resolve();
      };
      page.on('framenavigated', check);
    });
    await Promise.all([hasLeft, session.send('Runtime.evaluate', { expression: LEAVE })]);
    const [{ result }] = await Promise.all([
      session.send('Runtime.evaluate', { expression: FORGET_THE_TAB }),
      session.send('Page.resetNavigationHistory'),
      session.send('Network.clearBrowserCookies'),
      session.send('Storage.clearDataForOrigin', { origin, storageTypes: 'all' }),
    ]);
    if (result.value !== origin || !isAlone()) throw new Error('The page has not left in good order.');
    this.origins.clear();
    if (++this.wipes % PAGES_BETWEEN_COLLECTIONS === 0) await session.send('HeapProfiler.collectGarbage');
  }

  /** Ends its tabs and workers, and drops all that they have stored. */
  close(): Promise<void> {
    return this.context.close();
  }
}

/** A page that asks whether it may be left is told yes, and any other question is answered with no. */
function closeDialog(dialog: Dialog): Promise<void> {
  return dialog.type() === 'beforeunload' ? dialog.accept() : dialog.dismiss();
}
