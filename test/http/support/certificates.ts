import { generateKeyPairSync, randomBytes, sign, X509Certificate } from 'node:crypto';

// Node reads certificates but makes none, so this writes the DER of RFC 5280 itself.

const TAG = { boolean: 1, integer: 2, bits: 3, octets: 4, id: 6, text: 12, time: 0x17, sequence: 0x30, set: 0x31 };
const CONTEXT = { version: 0xa0, extensions: 0xa3, dnsName: 0x82, address: 0x87 };
const ID = { sha256WithRsa: '2a864886f70d01010b', commonName: '550403', constraints: '551d13', otherNames: '551d11' };
const DAY_MILLISECONDS = 86_400_000;

function der(tag: number, ...parts: Buffer[]): Buffer {
  const content = Buffer.concat(parts);
  const { length } = content;
  if (length < 0x80) return Buffer.concat([Buffer.of(tag, length), content]);
  return Buffer.concat([
    length < 0x100 ? Buffer.of(tag, 0x81, length) : Buffer.of(tag, 0x82, length >> 8, length),
    content,
  ]);
}

const sequence = (...parts: Buffer[]) => der(TAG.sequence, ...parts);
const id = (hex: string) => der(TAG.id, Buffer.from(hex, 'hex'));
const name = (text: string) => sequence(der(TAG.set, sequence(id(ID.commonName), der(TAG.text, Buffer.from(text)))));
const extension = (hex: string, ...values: Buffer[]) => sequence(id(hex), der(TAG.octets, sequence(...values)));

function daysFromNow(days: number): Buffer {
  const digits = new Date(Date.now() + days * DAY_MILLISECONDS).toISOString().replace(/\D/g, '');
  return der(TAG.time, Buffer.from(`${digits.slice(2, 14)}Z`));
}

/** A root, an intermediate, and certificates for shop.test and 127.0.0.1. They share one key. */
export function makeCertificates() {
  const { publicKey, privateKey } = generateKeyPairSync('rsa', { modulusLength: 2048 });
  const algorithm = sequence(id(ID.sha256WithRsa), Buffer.of(5, 0));
  const isAuthority = extension(ID.constraints, der(TAG.boolean, Buffer.of(0xff)));
  const hosts = extension(
    ID.otherNames,
    der(CONTEXT.dnsName, Buffer.from('shop.test')),
    der(CONTEXT.address, Buffer.of(127, 0, 0, 1)),
  );
  function make(subject: string, issuer: string, ...extensions: Buffer[]): string {
    const signed = sequence(
      der(CONTEXT.version, der(TAG.integer, Buffer.of(2))),
      der(TAG.integer, Buffer.of(1), randomBytes(8)),
      algorithm,
      name(issuer),
      sequence(daysFromNow(-1), daysFromNow(2)),
      name(subject),
      publicKey.export({ type: 'spki', format: 'der' }),
      der(CONTEXT.extensions, sequence(isAuthority, ...extensions)),
    );
    const signature = der(TAG.bits, Buffer.of(0), sign('sha256', signed, privateKey));
    return new X509Certificate(sequence(signed, algorithm, signature)).toString();
  }
  const key = privateKey.export({ type: 'pkcs8', format: 'pem' }) as string;
  const [intermediate, leaf] = [make('intermediate', 'root'), make('leaf', 'intermediate', hosts)];
  const [root, selfSigned] = [make('root', 'root'), make('self', 'self', hosts)];
  return { key, root, intermediate, leaf, selfSigned, server: { key, cert: leaf + intermediate } };
}
