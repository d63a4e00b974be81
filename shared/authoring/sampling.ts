/** At most so many entries, evenly spread from the first to the last. */
export function spread<Entry>(entries: readonly Entry[], most: number): Entry[] {
  if (entries.length <= most) return [...entries];
  return Array.from({ length: most }, (_, index) => entries[Math.round((index * (entries.length - 1)) / (most - 1))]);
}

/** Uneven steps, so that values which changed on every second or third page do not take up all of them. */
export function scattered<Entry>(entries: Entry[], count: number): Entry[] {
  const goldenRatio = (Math.sqrt(5) - 1) / 2;
  const picked = new Set<Entry>();
  for (let turn = 0; picked.size < Math.min(count, entries.length); turn++)
    picked.add(entries[Math.floor(((turn * goldenRatio) % 1) * entries.length)]);
  return [...picked];
}

export function mean(numbers: number[]): number {
  return numbers.reduce((sum, number) => sum + number, 0) / Math.max(1, numbers.length);
}

export function shareOf<Entry>(entries: readonly Entry[], test: (entry: Entry) => boolean): number {
  return mean(entries.map((entry) => Number(test(entry))));
}

/** The entry with the highest score, and of several the first. */
export function best<Entry>(entries: readonly Entry[], scoreOf: (entry: Entry) => number): Entry | undefined {
  const scores = entries.map(scoreOf);
  return entries[scores.reduce((top, score, index) => (score > scores[top] ? index : top), 0)];
}

export function addTo<Key, Entry>(groups: Map<Key, Entry[]>, key: Key, entry: Entry): void {
  const group = groups.get(key);
  if (group) group.push(entry);
  else groups.set(key, [entry]);
}
