// These run inside the page. They are text, so that no bundler rewrites them.
import { languageOf } from '../query/query.ts';

/** Runs before the page's own scripts. It notes when the page last changed, whether a short timer is due, and any WebSocket. */
export const WATCH = `(() => {
  // A page may give this name to a variable of its own.
  const clock = performance;
  let changedAt = clock.now();
  const observer = new MutationObserver(() => { changedAt = clock.now(); });
  const observe = (root) => {
    observer.observe(root, { subtree: true, childList: true, characterData: true });
    return root;
  };
  observe(document);
  const { attachShadow } = Element.prototype;
  Element.prototype.attachShadow = function (options) { return observe(attachShadow.call(this, options)); };

  const timers = new Set();
  for (const kind of ['Timeout', 'Interval']) {
    const set = window['set' + kind];
    const clear = window['clear' + kind];
    window['set' + kind] = (task, delay, ...rest) => {
      const id = set(task, delay, ...rest);
      if (!(delay > 2000)) timers.add(id);
      if (kind === 'Timeout') set(() => timers.delete(id), delay);
      return id;
    };
    window['clear' + kind] = (id) => { timers.delete(id); clear(id); };
  }

  let hasSocket = false;
  window.WebSocket = new Proxy(WebSocket, {
    construct(...parts) { hasSocket = true; return Reflect.construct(...parts); },
  });

  window[Symbol.for('xmlcrawl')] = () => ({
    stillMilliseconds: document.readyState === 'loading' ? 0 : clock.now() - changedAt,
    hasTimers: timers.size > 0,
    hasSocket,
  });
})()`;

export interface Activity {
  stillMilliseconds: number;
  hasTimers: boolean;
  hasSocket: boolean;
}

export const ACTIVITY = `window[Symbol.for('xmlcrawl')]?.()`;

/** A blank page that the page itself goes to has its origin and its process. */
export const LEAVE = `location.replace('about:blank')`;

/** Clears what belongs to a tab and not to its browser, and says for which origin. */
export const FORGET_THE_TAB = `sessionStorage.clear(); name = ''; origin`;

const ROOTS = `function* roots(root) {
  yield root;
  for (const { shadowRoot } of root.querySelectorAll('*')) if (shadowRoot) yield* roots(shadowRoot);
}`;

/** An array of nodes. CSS also looks inside each open shadow root. */
export function matches(selector: string): string {
  const quoted = JSON.stringify(selector);
  if (languageOf(selector) === 'css')
    return `[...(${ROOTS})(document)].flatMap((root) => [...root.querySelectorAll(${quoted})])`;
  // Some old libraries replace Array.from with one that takes no function.
  return `((found) => [...Array(found.snapshotLength).keys()].map((index) => found.snapshotItem(index)))(
    document.evaluate(${quoted}, document, null, XPathResult.ORDERED_NODE_SNAPSHOT_TYPE))`;
}

/** The first match that a person could use. */
export function usableMatch(selector: string): string {
  return `${matches(selector)}.find((node) => node.getClientRects?.().length > 0
    && getComputedStyle(node).visibility === 'visible' && !node.matches(':disabled, [aria-disabled=true]'))`;
}

/** Focuses a control and selects its text, so that typing replaces it. Says whether it takes text. */
export function selectText(selector: string): string {
  return `((control) => {
    if (!control?.matches(':read-write')) return false;
    control.focus();
    if (control.select) control.select();
    else getSelection().selectAllChildren(control);
    return true;
  })(${usableMatch(selector)})`;
}

/** Says whether there is such an option. The list may be hidden, as it is behind many a styled one. */
export function chooseOption(selector: string, text: string): string {
  return `((list, text) => {
    const options = [...list?.options ?? []];
    const option = options.find(({ value }) => value === text) ?? options.find(({ label }) => label === text);
    if (!option) return false;
    option.selected = true;
    for (const type of ['input', 'change']) list.dispatchEvent(new Event(type, { bubbles: true }));
    return true;
  })(${matches(selector)}[0], ${JSON.stringify(text)})`;
}

/** A click by the mouse would land on whatever covers the element, such as a cookie banner. Says whether it clicked. */
export function clickIfCovered(selector: string): string {
  return `((element) => {
    if (!element) return false;
    element.scrollIntoView({ block: 'center', behavior: 'instant' });
    const { x, y, width, height } = element.getClientRects()[0];
    if (element.contains(element.getRootNode().elementFromPoint(x + width / 2, y + height / 2))) return false;
    element.dispatchEvent(new MouseEvent('click', { bubbles: true, cancelable: true, composed: true }));
    return true;
  })(${usableMatch(selector)})`;
}

const SCROLLERS = `[document.scrollingElement, ...${matches('body, body *')}.filter((element) =>
  element.scrollHeight > element.clientHeight && /auto|scroll/.test(getComputedStyle(element).overflowY))]`;

/** Each takes a frame, so a very long page is passed in longer strides. */
const MOST_STRIDES = 100;
/** A footer that stays in view while the list above it grows can be this high. */
const SCREENS_PASSED_AGAIN = 3;

/**
 * Scrolls the page and each of its panes to where they now end, a screen at a time. A jump would pass over whatever
 * loads only once it is seen, such as a lazy section or the mark at the end of a list.
 */
export const SCROLL_TO_END = `(async () => {
  const frame = () => new Promise((resolve) => requestAnimationFrame(resolve));
  const reached = Symbol.for('xmlcrawl.reached');
  await Promise.all(${SCROLLERS}.filter(Boolean).map(async (pane) => {
    const screen = Math.min(pane.clientHeight, window.visualViewport.height);
    const end = pane.scrollHeight - screen;
    let top = Math.max(0, Math.min(pane.scrollTop, (pane[reached] ?? 0) - ${SCREENS_PASSED_AGAIN} * screen));
    const stride = Math.max(screen, (end - top) / ${MOST_STRIDES});
    pane[reached] = end;
    do {
      top = Math.min(top + stride, end);
      await frame();
      pane.scrollTo({ top: top < end ? top : end + 1, behavior: 'instant' });
    } while (top < end);
  }));
  // The page hears of the last stride a frame later.
  await frame();
  await frame();
})()`;

/** Text that changes when the page grows. */
export const EXTENT = `[${matches('*')}.length, ...${SCROLLERS}.map((pane) => pane?.scrollHeight)].join()`;

/** The page as HTML, or null if that is longer than allowed. Shadow roots are laid out as they are shown. */
export function snapshot(mostCharacters: number): string {
  return `(() => {
    // In a document without a window, a copy runs no code and loads nothing.
    const inert = document.implementation.createHTMLDocument();
    function shownIn(node) {
      if (node.shadowRoot) return [...node.shadowRoot.childNodes, ...[...node.childNodes].filter((child) => !child.assignedSlot)];
      const slotted = node instanceof HTMLSlotElement ? node.assignedNodes() : [];
      return slotted.length > 0 ? slotted : node.childNodes;
    }
    function flatten(node) {
      if (node instanceof HTMLTemplateElement) return inert.importNode(node, true);
      const copy = inert.importNode(node, false);
      for (const child of shownIn(node)) copy.appendChild(flatten(child));
      return copy;
    }
    // No browser with scripts shows this, but the parser would take it for part of the page.
    for (const fallback of ${matches('noscript')}) fallback.textContent = '';
    const hasShadows = [...(${ROOTS})(document)].length > 1;
    const root = hasShadows ? flatten(document.documentElement) : document.documentElement;
    const html = (document.compatMode === 'CSS1Compat' ? '<!DOCTYPE html>' : '') + (root?.outerHTML ?? '');
    return html.length > ${mostCharacters} ? null : html.toWellFormed();
  })()`;
}
