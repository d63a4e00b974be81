const RECENT_MILLISECONDS = 10 * 60_000;

export interface PageRequest {
  method: string;
  url: string;
  postData?: string;
}

/** The same for two requests if the page is only asking again. */
export function requestKey({ method, url, postData }: PageRequest): string {
  return JSON.stringify([method, withoutClockReadings(url), postData]);
}

/** Many pages add the time to a query to get past caches, so no two tries have the same address. */
function withoutClockReadings(url: string): string {
  const isRecent = (digits: string): boolean => Math.abs(Date.now() - Number(digits)) < RECENT_MILLISECONDS;
  return url.replace(/(?<=[?&=])\d{13}(?=&|$)/g, (digits) => (isRecent(digits) ? '' : digits));
}
