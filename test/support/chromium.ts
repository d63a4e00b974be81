import { beforeEach, onTestFinished } from 'vitest';
import { RENDER_LIMITS, WAITS } from '../../shared/render/limits.ts';
import { lacks } from './needs.ts';

/** Skips the tests of the current suite if there is no browser. */
export function needsChromium() {
  beforeEach(({ skip }) => skip(lacks('chromium')));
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
