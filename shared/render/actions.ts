import type { ElementHandle, KeyInput } from 'puppeteer-core';
import { FetchError } from '../http/fetch-error.ts';
import type { RenderAction } from '../rules/model.ts';
import { WAITS } from './limits.ts';
import { chooseOption, clickIfCovered, EXTENT, SCROLL_TO_END, selectText, usableMatch } from './page-scripts.ts';
import type { RenderJob } from './renderer.ts';
import type { Tab } from './tab.ts';

/** Takes a page that has started to load to the state that its rule asks for. */
export async function follow(tab: Tab, { rule, takeSlot }: RenderJob): Promise<void> {
  const { waitFor, actions } = rule;
  if (actions.length > 0 || waitFor === undefined) await tab.settle({ awaitsTimers: true });
  // What is waited for may come with the page or only with an action, so here it may stay away.
  if (waitFor !== undefined && isRepeated(actions[0]))
    await tab.until(() => tab.has(waitFor), WAITS.firstContentMilliseconds);
  for (const action of actions) await repeat(tab, action, takeSlot);
  if (waitFor === undefined) return;
  await tab.require(() => tab.has(waitFor), `waitFor "${waitFor}" matched nothing in time`);
  await tab.settle({ awaitsTimers: false });
}

function isRepeated(action: RenderAction | undefined): boolean {
  return action !== undefined && 'times' in action && action.times !== undefined;
}

async function repeat(tab: Tab, action: RenderAction, takeSlot: RenderJob['takeSlot']): Promise<void> {
  const step = async (): Promise<void> => {
    await takeSlot();
    await tab.act(() => perform(tab, action));
    // Between repeats, the next button or the growth is waited for in place of the timers.
    await tab.settle({ awaitsTimers: !isRepeated(action) });
  };
  if (action.kind === 'scroll') await whileItGrows(tab, action.times, step);
  else if (action.kind === 'click' && action.times) await whileItIsThere(tab, action.selector, action.times, step);
  else return step();
  await tab.settle({ awaitsTimers: true });
}

async function whileItGrows(tab: Tab, times: number, step: () => Promise<void>): Promise<void> {
  for (let done = 0; done < times; done++) {
    const before = await tab.read<string>(EXTENT);
    await step();
    if (!(await comesTrue(tab, async () => (await tab.read(EXTENT)) !== before))) return;
  }
}

async function whileItIsThere(tab: Tab, selector: string, times: number, step: () => Promise<void>): Promise<void> {
  let done = 0;
  for (; done < times && (await comesTrue(tab, () => isUsable(tab, selector))); done++) await step();
  // A short list may have no such button, so this is no fault. But a slip in the selector looks the same.
  if (done === 0 && !(await tab.has(selector)))
    tab.warnings.add(`click "${selector}" matched nothing, so nothing was clicked; check it if the page has more`);
}

/** A timer that is still due gets its time, too. */
async function comesTrue(tab: Tab, condition: () => Promise<boolean>): Promise<boolean> {
  if (await tab.until(condition, WAITS.repeatMilliseconds)) return true;
  await tab.settle({ awaitsTimers: true });
  return condition();
}

async function perform(tab: Tab, action: RenderAction): Promise<void> {
  const { keyboard } = tab.page;
  switch (action.kind) {
    case 'scroll':
      return tab.read(SCROLL_TO_END);
    case 'click':
      if (action.times === undefined) await requireUsable(tab, action.selector);
      return click(tab, action.selector);
    case 'fill':
      await tab.require(() => tab.read(selectText(action.selector)), `fill "${action.selector}" found no text field`);
      return action.text === '' ? keyboard.press('Delete') : keyboard.type(action.text);
    case 'select':
      return tab.require(
        () => tab.read(chooseOption(action.selector, action.text)),
        `select "${action.selector}" found no option "${action.text}"`,
      );
    case 'press':
      if (action.selector !== undefined) {
        await requireUsable(tab, action.selector);
        await tab.read(`${usableMatch(action.selector)}?.focus()`);
      }
      return keyboard.press(action.key as KeyInput).catch((error: unknown) => {
        if (!String(error).includes('Unknown key')) throw error;
        throw new FetchError('fail', `there is no key "${action.key}"; use a name such as Enter, Tab or ArrowDown`);
      });
  }
}

function isUsable(tab: Tab, selector: string): Promise<boolean> {
  return tab.read(`Boolean(${usableMatch(selector)})`);
}

function requireUsable(tab: Tab, selector: string): Promise<void> {
  return tab.require(() => isUsable(tab, selector), `"${selector}" matched nothing that is shown and enabled`);
}

async function click(tab: Tab, selector: string): Promise<void> {
  if (await tab.read(clickIfCovered(selector))) return;
  const match = await tab.page.evaluateHandle(usableMatch(selector));
  await (match.asElement() as ElementHandle | null)?.click();
}
