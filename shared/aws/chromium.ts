import { fileURLToPath } from 'node:url';
import chromium from '@sparticuz/chromium';
import { CHROMIUM_FOLDER } from './settings.ts';

/** The package's own list also turns off the same-origin policy and site isolation, so only what Lambda needs is given. */
export const LAMBDA_FLAGS = [
  // Lambda lets no process make the namespaces that the sandbox is built from.
  '--no-sandbox',
  '--no-zygote',
  // There is no GPU.
  '--in-process-gpu',
  '--disable-webgl',
];

/** Unpacks the browser that lies beside the function's bundle into /tmp, once for each worker. */
export async function unpackChromium(): Promise<{ executablePath: string; args: string[] }> {
  const packed = fileURLToPath(new URL(CHROMIUM_FOLDER, import.meta.url));
  return { executablePath: await chromium.executablePath(packed), args: LAMBDA_FLAGS };
}
