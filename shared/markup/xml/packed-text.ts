import { legalName } from './legal.ts';

const MOST_REMEMBERED = 2000;
const LONGEST_REMEMBERED = 64;

/** Text in words of four bytes, which are quick to write. */
export interface PackedText {
  readonly byteLength: number;
  readonly words: readonly number[];
}

/** Pages share most of their names. */
const remembered = new Map<string, PackedText>();

/** A name as XML spells it. */
export function packedName(name: string): PackedText {
  let packed = remembered.get(name);
  if (packed) return packed;
  packed = pack(legalName(name));
  if (remembered.size === MOST_REMEMBERED) remembered.clear();
  if (name.length <= LONGEST_REMEMBERED) remembered.set(name, packed);
  return packed;
}

export function pack(text: string): PackedText {
  const padded = Buffer.from(`${text}\0\0\0`);
  const byteLength = padded.length - 3;
  const words = new Array<number>(padded.length >> 2);
  for (let i = 0; i < words.length; i++) words[i] = padded.readInt32LE(i * 4);
  return { byteLength, words };
}
