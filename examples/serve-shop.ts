import { serveDemoShop } from './demo-shop.ts';

const [port = '8000'] = process.argv.slice(2);
try {
  const { url } = await serveDemoShop(Number(port));
  console.log(`The demo shop is at ${url}/books?page=1. Ctrl-C ends it.`);
} catch (error) {
  const { code } = error as NodeJS.ErrnoException;
  console.error(`Cannot listen on port ${port} (${code}). Choose another, as in \`npm run shop -- 8001\`.`);
  process.exitCode = 1;
}
