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
