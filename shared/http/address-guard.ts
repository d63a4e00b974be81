import { lookup as systemLookup } from 'node:dns/promises';
import { BlockList, isIP, type LookupFunction } from 'node:net';

export type Resolve = (host: string) => Promise<{ address: string; family: number }[]>;

export const systemResolve: Resolve = (host) => systemLookup(host, { all: true });

const NOT_PUBLIC = new BlockList();
for (const range of `0.0.0.0/8 10.0.0.0/8 100.64.0.0/10 127.0.0.0/8 169.254.0.0/16 172.16.0.0/12 192.0.0.0/24
  192.168.0.0/16 198.18.0.0/15 224.0.0.0/3 ::/96 64:ff9b::/96 64:ff9b:1::/48 2002::/16 fc00::/7 fe80::/9 ff00::/8`.split(
  /\s+/,
)) {
  const [network, bits] = range.split('/');
  NOT_PUBLIC.addSubnet(network, Number(bits), isIP(network) === 6 ? 'ipv6' : 'ipv4');
}

export class PrivateAddressError extends Error {
  constructor(host: string) {
    super(`${host} is a private address; name it in the rule's hosts, or on AWS in the stack's private hosts`);
  }
}

/** Loopback, private, link-local and the like, also when an IPv4 address is spelled as IPv6. */
export function isPrivateAddress(address: string): boolean {
  return isIP(address) !== 0 && NOT_PUBLIC.check(address, isIP(address) === 6 ? 'ipv6' : 'ipv4');
}

/** A DNS lookup for sockets. Judging the very addresses that are dialled leaves no gap for a second answer. */
export function guardedLookup(allowsPrivateHost: (host: string) => boolean, resolve: Resolve): LookupFunction {
  return (host, options, callback) => {
    resolve(host).then(
      (found) => {
        const usable = found.filter(({ address }) => !isPrivateAddress(address) || allowsPrivateHost(host));
        if (usable.length === 0) callback(new PrivateAddressError(host), []);
        else if (options.all) callback(null, usable);
        else callback(null, usable[0].address, usable[0].family);
      },
      (error) => callback(error, []),
    );
  };
}
