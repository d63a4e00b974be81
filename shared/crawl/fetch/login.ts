import { cookieName, MOST_COOKIES } from '../../http/cookies.ts';
import { FetchError } from '../../http/fetch-error.ts';
import type { LoginRule } from '../../rules/model.ts';
import { reachOf } from '../frontier/context.ts';
import type { Item } from '../store/ports.ts';
import { refusalIn, type Session, sessionKey } from '../store/session.ts';
import { replace, update } from '../store/storage.ts';
import { takeStep } from './login-steps.ts';
import type { Attempt, Next, Outcome, Policy } from './policy.ts';
import { fetchInSession } from './session.ts';

/** As long as a fetch step can run. */
const CLAIM_MILLISECONDS = 60_000;

/**
 * Asks for a page only while the crawl is logged in. Until then, one page at a time gives its turn to the login's next
 * request, which is so paced, guarded and tried again as the page's own would be.
 */
export const logIn: Policy = async (attempt, next) => {
  const { context, crawl, rules } = attempt;
  if (!rules.login) return next(attempt);
  const item = await context.table.get<Session>(sessionKey(crawl.id));
  if (item?.value.stage.name === 'in') return fetchInSession(attempt, item.value, next);
  const refusal = refusalIn(item?.value, crawl.run);
  if (refusal) return refused(refusal);
  const claim = await claimStep(attempt, item);
  if (!claim) return { kind: 'wait', until: context.now() + reachOf(context) };
  return advance(attempt, rules.login, claim, item?.value, next);
};

/** The claim replaces the step. If its worker dies the login begins anew, as the form's token may be spent. */
async function claimStep({ context, crawl }: Attempt, item?: Item<Session>): Promise<Item<Session> | undefined> {
  const { stage, turn = 0, idleLogins = 0 } = item?.value ?? {};
  const isTaken = stage?.name === 'claimed' && stage.run === crawl.run && stage.until > context.now();
  const isOutdated = stage !== undefined && 'run' in stage && stage.run > crawl.run;
  if (isTaken || isOutdated) return undefined;
  const until = context.now() + CLAIM_MILLISECONDS;
  const value: Session = {
    ...item?.value,
    idleLogins,
    turn: turn + 1,
    stage: { name: 'claimed', run: crawl.run, until },
  };
  return replace(context.table, sessionKey(crawl.id), item, value);
}

async function advance(
  attempt: Attempt,
  login: LoginRule,
  claim: Item<Session>,
  before: Session | undefined,
  next: Next,
): Promise<Outcome> {
  const { context, crawl } = attempt;
  const due = before?.stage.name === 'due' && before.stage.run === crawl.run ? before.stage.step : undefined;
  const step = due ?? { kind: 'open', url: login.url, redirects: 0 };
  const { changes, outcome, isHeldUp } = await takeStep({ attempt, login, session: claim.value, step }, next);
  const names = [...(claim.value.cookies ?? []), ...(outcome?.exchange?.setCookies ?? []).map(cookieName)];
  const isSettled = await update(context.table, claim, {
    ...changes,
    cookies: [...new Set(names)].slice(-MOST_COOKIES),
  });
  if (isSettled && changes.stage.name === 'refused')
    return { ...refused(changes.stage.reason), exchange: outcome?.exchange };
  return outcome && isHeldUp ? outcome : { kind: 'wait', until: context.now() };
}

/** The page is lost and not at fault, so the crawl cannot pass for complete. */
function refused(reason: string): Outcome {
  return { kind: 'fault', fault: new FetchError('fail', reason), isLost: true };
}
