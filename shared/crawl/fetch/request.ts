import type { HttpRequest } from '../../http/message.ts';
import type { RequestDetails } from '../../rules/model.ts';
import type { Redirect } from '../store/ports.ts';

/** The request for a page, or for where its redirects have led. Its own headers do not follow it to another origin. */
export function requestTo(url: string, details: RequestDetails | undefined, redirect?: Redirect): HttpRequest {
  const target = redirect?.url ?? url;
  if (!details) return { url: target };
  const { 'content-type': type, ...others } = details.headers;
  const headers = new URL(target).origin === new URL(url).origin ? others : {};
  if (redirect?.isGet) return { url: target, headers };
  const body = details.isBase64 ? Buffer.from(details.body ?? '', 'base64') : details.body;
  return { url: target, method: details.method, body, headers: type ? { ...headers, 'content-type': type } : headers };
}
