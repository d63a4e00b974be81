import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';

const BOOKS_A_PAGE = 4;
const BOOKS = [
  'Salt & Cedar',
  'The Tin Lighthouse',
  'A Map of Small Rivers',
  'Winter Arithmetic',
  'Crème Brûlée à Minuit',
  'Nine Kinds of Rain',
  'The Clockmaker’s Garden',
  'Tea for <3 People',
  'Paper Harbours',
  'Notes from the Night Ferry',
].map((title, index) => ({ id: index + 1, title, price: (7.5 + index * 2.15).toFixed(2), stock: (index * 7) % 11 }));
/** This book's page is in windows-1252, and only a meta element says so. */
const LEGACY_BOOK = 5;

// The markup is sloppy on purpose: unclosed and misnested tags, bare values, raw & and <.

function listing(page: number): string {
  const books = BOOKS.slice((page - 1) * BOOKS_A_PAGE, page * BOOKS_A_PAGE);
  const items = books.map(
    ({ id, title, price }) =>
      `<article class=book><h3><a href=/books/${id}>${title}</h3></a><p class="price">£${price}</article>`,
  );
  const next = page * BOOKS_A_PAGE < BOOKS.length ? `<a class=next href="/books?page=${page + 1}">Next</a>` : '';
  return `<title>Demo shop</title><ul class=menu><li><a href=/books?page=1>Books</a><li>Offers<li>Help</ul>
<main>${items.join('\n')}</div></main>${next}`;
}

function detail({ id, title, price, stock }: (typeof BOOKS)[number]): string {
  return `<meta charset=${id === LEGACY_BOOK ? 'windows-1252' : 'utf-8'}><title>${title}</title><H1>${title}</H1>
<p class=price><b><i>£${price}</b></i><p class=availability>${stock > 0 ? `In stock (${stock} available)` : 'Sold out'}
<table><tr><th>UPC<td>demo-${1000 + id}<tr><th>Binding<td>Paperback</table>
<span class=tag>books</span> <span class=tag>${id % 2 ? 'fiction' : 'essays'}</span>`;
}

export async function serveDemoShop(): Promise<{ url: string; close(): Promise<void> }> {
  const server = createServer((request, response) => {
    const page = Number(/^\/books\?page=(\d+)$/.exec(request.url ?? '')?.[1]);
    const book = BOOKS.find(({ id }) => request.url === `/books/${id}`);
    if (page > 0) response.writeHead(200, { 'content-type': 'text/html; charset=utf-8' }).end(listing(page));
    else if (book)
      response
        .writeHead(200, { 'content-type': 'text/html' })
        .end(detail(book), book.id === LEGACY_BOOK ? 'latin1' : 'utf8');
    else response.writeHead(404).end();
  });
  await new Promise<void>((resolve) => server.listen(0, '127.0.0.1', resolve));
  return {
    url: `http://127.0.0.1:${(server.address() as AddressInfo).port}`,
    close: () => new Promise((resolve) => server.close(() => resolve()).closeAllConnections()),
  };
}
