import { once } from 'node:events';
import { type AddressInfo, createServer } from 'node:net';
import { type Browser, type LaunchOptions, launch } from 'puppeteer-core';
import { RENDER_LIMITS } from './limits.ts';
import { makeProfile } from './profile.ts';
import { succeedsSoon, unlessAborted } from './racing.ts';
import type { RendererOptions } from './renderer.ts';

const STARTING_MILLISECONDS = 45_000;
/** All other variables stay away from the browser, since secrets are among them. */
const PASSED_ON = /^(?:PATH|HOME|USER|TZ|LANG|LC_\w+|XDG_\w+|LD_LIBRARY_PATH|FONTCONFIG_\w+|CHROME_\w+)$/;
/** Of puppeteer's defaults, two take away protections against a page, and the third opens a tab that nobody uses. */
const UNWANTED_DEFAULTS = ['--disable-popup-blocking', '--disable-ipc-flooding-protection', 'about:blank'];
/** Most of a light page's cost is that of starting processes for it. A browser ignores the names that it does not know. */
const COSTLY_FEATURES = [
  // These give a tab a new process or frame for each page.
  'BackForwardCache',
  'ProactivelySwapBrowsingInstance',
  'RenderDocument',
  'SpareRendererForSitePerProcess',
  // These draw parts of a window that nobody sees, in processes of their own.
  'InitialWebUI',
  'WebUIOmniboxPopup',
  'WebUIOmniboxAimPopup',
];
const THRIFT = ['--no-startup-window', '--disable-gpu', `--disable-features=${COSTLY_FEATURES.join()}`];

export interface Launched {
  browser: Browser;
  /** Kills the browser, and removes its files. */
  end(): Promise<void>;
}

/** Starts a browser that has no network of its own. */
export async function launchBrowser({ executablePath, args = [] }: RendererOptions): Promise<Launched> {
  // Whatever is not intercepted, such as a WebSocket or the browser's own calls home, ends here.
  const deadEnd = createServer((socket) => socket.destroy()).unref();
  await once(deadEnd.listen(0, '127.0.0.1'), 'listening');
  const profile = await makeProfile();
  const life = new AbortController();
  let exited: Promise<unknown> = Promise.resolve();
  async function end(): Promise<void> {
    life.abort();
    deadEnd.close();
    await succeedsSoon(exited);
    await profile.remove();
  }

  const options: LaunchOptions = {
    executablePath,
    args: [...args, ...THRIFT, ...confinement((deadEnd.address() as AddressInfo).port)],
    ignoreDefaultArgs: UNWANTED_DEFAULTS,
    userDataDir: profile.folder,
    env: environment(profile.folder),
    // A browser ends when its pipe closes, so it cannot outlive this process.
    pipe: true,
    signal: life.signal,
    handleSIGINT: false,
    handleSIGTERM: false,
    handleSIGHUP: false,
    waitForInitialPage: false,
    // A page has limits of its own, and a call can be held up for as long as the page waits for a slot.
    protocolTimeout: 0,
    defaultViewport: { width: 1280, height: 800 },
    networkEnabled: false,
    issuesEnabled: false,
  };
  try {
    const browser = await unlessAborted(startSandboxed(options), AbortSignal.timeout(STARTING_MILLISECONDS));
    exited = new Promise((resolve) => browser.process()?.once('exit', resolve));
    profile.usedBy(browser.process()?.pid);
    return { browser, end };
  } catch (error) {
    await end();
    throw error;
  }
}

/** Chromium has no sandbox for root, nor where the kernel withholds user namespaces, as in many containers. */
async function startSandboxed(options: LaunchOptions): Promise<Browser> {
  const { args = [], signal } = options;
  // Puppeteer takes flags out of the list that it is given.
  const start = (...more: string[]): Promise<Browser> => launch({ ...options, args: [...args, ...more] });
  if (process.platform !== 'linux' || args.includes('--no-sandbox')) return start();
  if (process.getuid?.() === 0) return start('--no-sandbox');
  try {
    return await start();
  } catch (error) {
    if (signal?.aborted || !(await lacksSandbox(options))) throw error;
    process.emitWarning('This system gives the browser no sandbox, so pages are rendered without one.');
    return start('--no-sandbox');
  }
}

/** A browser on a pipe dies without a word. Started on a port, its complaint is part of the error. */
async function lacksSandbox({ args = [], ...options }: LaunchOptions): Promise<boolean> {
  try {
    const browser = await launch({ ...options, args: [...args], pipe: false });
    await browser.close();
    return false;
  } catch (error) {
    return /sandbox|namespace/i.test(String(error));
  }
}

export function confinement(proxyPort: number): string[] {
  return [
    `--proxy-server=http://127.0.0.1:${proxyPort}`,
    '--proxy-bypass-list=<-loopback>',
    '--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1',
    '--force-webrtc-ip-handling-policy=disable_non_proxied_udp',
    '--webrtc-ip-handling-policy=disable_non_proxied_udp',
    `--js-flags=--max-old-space-size=${RENDER_LIMITS.heapMegabytes}`,
  ];
}

/** The browser's temporary files and crash dumps go into its profile, so that they are removed with it. */
function environment(profile: string): NodeJS.ProcessEnv {
  // Windows does not start programs without many of its own.
  if (process.platform === 'win32') return process.env;
  const passedOn = Object.entries(process.env).filter(([name]) => PASSED_ON.test(name));
  return { ...Object.fromEntries(passedOn), TMPDIR: profile, BREAKPAD_DUMP_LOCATION: profile };
}
