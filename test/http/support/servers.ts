import { once } from 'node:events';
import { type AddressInfo, createServer, type Server, type Socket } from 'node:net';
import { onTestFinished } from 'vitest';
import { type ClientOptions, createClient } from '../../../shared/http/client.ts';
import { fetchPage } from '../../../shared/http/fetch-page.ts';
import type { HttpRequest } from '../../../shared/http/message.ts';

/** Listens on loopback until the current test ends. */
export async function listen(server: Server): Promise<{ port: number; sockets: Socket[] }> {
  const sockets: Socket[] = [];
  server.on('connection', (socket) => sockets.push(socket.on('error', () => {})));
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => {
    for (const socket of sockets) socket.destroy();
    server.close();
  });
  return { port: (server.address() as AddressInfo).port, sockets };
}

/** Answers each request with whatever `answer` writes. */
export async function serveRaw(answer: (socket: Socket, path: string) => unknown) {
  const { port, sockets } = await listen(
    createServer({ noDelay: true }, (socket) => socket.on('data', (head) => answer(socket, `${head}`.split(' ')[1]))),
  );
  return { url: `http://127.0.0.1:${port}`, sockets };
}

/** A client for which every name is loopback. */
export function openClient(options: Partial<ClientOptions> = {}) {
  const resolve = async () => [{ address: '127.0.0.1', family: 4 }];
  const client = createClient({ allowsPrivateHost: () => true, resolve, ...options });
  onTestFinished(client.close);
  const text = async (address: string, request: Partial<HttpRequest> = {}) =>
    Buffer.from((await fetchPage(client.send, address, (url) => ({ url, ...request }))).bytes).toString();
  return { ...client, text };
}
