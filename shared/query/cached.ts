const MOST_ENTRIES = 2000;

/** Remembers a function's results by argument, forgetting the oldest when there are many. */
export function cached<Result>(compute: (key: string) => Result): (key: string) => Result {
  const results = new Map<string, Result>();
  return (key) => {
    if (!results.has(key)) {
      if (results.size >= MOST_ENTRIES) results.delete(results.keys().next().value as string);
      results.set(key, compute(key));
    }
    return results.get(key) as Result;
  };
}

/** Remembers a function's result for each object, for as long as that object lives. */
export function remembered<Key extends object, Result>(compute: (key: Key) => Result): (key: Key) => Result {
  const results = new WeakMap<Key, Result>();
  return (key) => {
    if (!results.has(key)) results.set(key, compute(key));
    return results.get(key) as Result;
  };
}
