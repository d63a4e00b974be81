import { existsSync } from 'node:fs';
import { beforeEach, onTestFinished } from 'vitest';
import { RENDER_LIMITS, WAITS } from '../../shared/render/limits.ts';

export const CHROMIUM = process.env.CHROMIUM ?? '/usr/bin/chromium';

/** Skips the tests of the current suite, with the reason, if there is no browser. In CI they fail instead. */
export function needsChromium() {
  beforeEach(({ skip }) => {
    skip(!process.env.CI && !existsSync(CHROMIUM), `there is no ${CHROMIUM}; install Chromium, or set CHROMIUM`);
  });
}

/** Changes limits and waits until the current test ends. */
export function limitTo(changes: Partial<typeof RENDER_LIMITS & typeof WAITS>) {
  for (const [name, value] of Object.entries(changes)) {
    const settings = name in WAITS ? WAITS : RENDER_LIMITS;
    const before = settings[name];
    settings[name] = value;
    onTestFinished(() => void Object.assign(settings, { [name]: before }));
  }
}
