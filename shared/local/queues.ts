import type { Messages, Queues } from '../crawl/ports.ts';

export interface LocalQueues extends Queues {
  /** The next message that is due, if there is one. */
  take<Name extends keyof Messages>(
    queue: Name,
    accepts?: (message: Messages[Name]) => boolean,
  ): Messages[Name] | undefined;
}

/** Queues in memory. Losing them loses nothing: the frontier is in the table, and a resume queues it again. */
export function localQueues(): LocalQueues {
  const queues: { [Name in keyof Messages]: { message: Messages[Name]; due: number }[] } = { fetch: [], convert: [] };
  return {
    async send(queue, messages, delaySeconds = 0) {
      const due = Date.now() + delaySeconds * 1000;
      for (const message of messages) queues[queue].push({ message, due });
    },
    take(queue, accepts = () => true) {
      const now = Date.now();
      const index = queues[queue].findIndex(({ message, due }) => due <= now && accepts(message));
      return index < 0 ? undefined : queues[queue].splice(index, 1)[0].message;
    },
  };
}
