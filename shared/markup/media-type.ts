const PROLOG = String.raw`(?:\s|<\?[^>]*>|<!--(?:[^-]|-(?!->))*-->|<!DOCTYPE(?:[^>[]|\[[^\]]*\])*>)*`;
const ROOT_NAME = new RegExp(`^${PROLOG}<([^\\s/>!?]+)`, 'i');
const FEED_ROOTS = /^(?:rss|feed|rdf:RDF|urlset|sitemapindex)$/;

/** A Content-Type without its parameters, in lower case. */
export function mediaType(contentType: string | undefined): string {
  return (contentType ?? '').split(';')[0].trim().toLowerCase();
}

export function isXmlType(contentType: string | undefined): boolean {
  return /[/+]xml$/.test(mediaType(contentType));
}

/** Whether a document that starts with `head` is to be read by XML's rules. */
export function isXmlDocument(contentType: string | undefined, head: string): boolean {
  if (isXmlType(contentType)) return true;
  const root = ROOT_NAME.exec(head)?.[1];
  if (root === undefined) return false;
  // Servers often call a feed text/html, and HTML's rules would empty its `link` elements.
  if (FEED_ROOTS.test(root)) return true;
  return (
    mediaType(contentType) !== 'text/html' &&
    /^\s*<\?xml\s/.test(head) &&
    !/^html$/i.test(root) &&
    !/<!doctype html/i.test(head)
  );
}
