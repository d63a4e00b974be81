/** From the flags of each byte to the flags of each pair of bytes, so that two look-ups test four bytes. */
export function pairTable(flags: Uint8Array): Uint8Array {
  const pairs = new Uint8Array(0x10000);
  const rows = new Map<number, Uint8Array>();
  flags.forEach((first, byte) => {
    const row = rows.get(first) ?? flags.map((second) => first | second);
    rows.set(first, row);
    pairs.set(row, byte << 8);
  });
  return pairs;
}

export function wordsOf(bytes: Uint8Array): DataView {
  return new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
}
