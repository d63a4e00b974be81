import { problem } from './problem.ts';

const LOOPBACK_NAMES = ['127.0.0.1', 'localhost', '[::1]'];

/**
 * Any web page can make its visitor's browser call a loopback port. Origin gives such a call away, and Host gives away
 * a foreign name that was pointed at loopback.
 */
export function refuseForeign({ headers }: Request, port: number): Response | undefined {
  const isOwn = (address: string): boolean =>
    LOOPBACK_NAMES.some((name) => address === new URL(`http://${name}:${port}`).origin);
  if (!isOwn(`http://${headers.get('host')?.toLowerCase()}`))
    return problem(403, `This server answers only to its own address. Call http://127.0.0.1:${port}.`, 'Host');
  const origin = headers.get('origin');
  if (origin !== null && !isOwn(origin))
    return problem(403, 'Web pages of other origins may not call this server.', 'Origin');
  return undefined;
}
