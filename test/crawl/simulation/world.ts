import { MOST_VALUE_BYTES, RAW_PREFIX } from '../../../shared/crawl/ports.ts';

export function seededRandom(seed: number) {
  let state = seed;
  return () => {
    state = (state + 0x6d2b79f5) | 0;
    let mixed = Math.imul(state ^ (state >>> 15), state | 1);
    mixed ^= mixed + Math.imul(mixed ^ (mixed >>> 7), mixed | 61);
    return ((mixed ^ (mixed >>> 14)) >>> 0) / 2 ** 32;
  };
}

/** Virtual time: it jumps to the next sleeper whenever every task is waiting. */
export function virtualClock() {
  let time = Date.UTC(2030, 0);
  const sleepers = [];
  return {
    now: () => time,
    sleep: (milliseconds: number) =>
      new Promise<void>((wake) => {
        const at = time + milliseconds;
        sleepers.splice(sleepers.findLastIndex((other) => other.at >= at) + 1, 0, { at, wake });
      }),
    async run() {
      for (;;) {
        await new Promise(setImmediate);
        const next = sleepers.pop();
        if (!next) return;
        time = next.at;
        next.wake();
      }
    },
  };
}

/** The three ports in memory. A call takes time, and can fail before, during or after its effect. */
export function faultyPorts(clock, random, faultRate: number, deliver) {
  const partitions = new Map<string, Map<string, string>>();
  const blobs = new Map<string, Uint8Array>();
  const counter = { calls: 0 };
  const partitionOf = (name: string) => partitions.get(name) ?? partitions.set(name, new Map()).get(name);
  const read = ({ partition, sort }) => JSON.parse(partitionOf(partition).get(sort) ?? 'null') ?? undefined;
  const write = (item) => {
    expectSmall(item);
    partitionOf(item.partition).set(item.sort, JSON.stringify(item));
  };
  const mayCrash = () => {
    if (random() < faultRate) throw new Error('Injected fault.');
  };
  const call =
    (effect) =>
    async (...parameters) => {
      counter.calls++;
      await clock.sleep(1 + random() * 8);
      mayCrash();
      const result = effect(...parameters);
      mayCrash();
      return result;
    };
  const batch = (effect) =>
    call((entries, ...rest) => {
      for (const entry of entries) {
        effect(entry, ...rest);
        mayCrash();
      }
    });

  const table = {
    get: call(read),
    getMany: call((keys) => keys.map(read)),
    putMany: batch(write),
    deleteMany: batch(({ partition, sort }) => partitionOf(partition).delete(sort)),
    putIf: call((item, version) => {
      const holds = read(item)?.version === version;
      if (holds) write(item);
      return holds;
    }),
    query: call((partition, { prefix = '', after = '', limit }) =>
      [...partitionOf(partition).keys()]
        .filter((sort) => sort.startsWith(prefix) && sort > after)
        .sort()
        .slice(0, limit)
        .map((sort) => read({ partition, sort })),
    ),
  };
  const send = batch((message, queue, delay) => deliver(queue, message, Math.ceil(delay) * 1000));
  const put = call((key, bytes) => {
    blobs.set(key, bytes);
    if (key.startsWith(RAW_PREFIX)) deliver('convert', { type: 'stored', key }, 0);
  });
  const ports = {
    table,
    blobs: { put, get: call((key) => blobs.get(key)) },
    queues: { send: (queue, messages, delay = 0) => send(messages, queue, delay) },
  };
  return { ports, counter };
}

function expectSmall(item) {
  if (Buffer.byteLength(JSON.stringify(item.value)) > MOST_VALUE_BYTES) throw new Error('An item is too large.');
}
