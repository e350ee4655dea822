// Section II.A, "Format Signature and Superblock".
import { storeChecksum } from "./checksum";
import { ADDRESS_BYTES, CHECKSUM_BYTES, Cursor, LENGTH_BYTES } from "./cursor";
import { SIGNATURE } from "./signature";

/** Enough for all that is read of any version. */
export const SUPERBLOCK_BYTES = 64;

/** Where the sizes of addresses and lengths are, and the addresses, in versions 0, 1, and 2 or 3. */
const PLACES = [
  { sizes: 13, addresses: 24 },
  { sizes: 13, addresses: 28 },
  { sizes: 9, addresses: 12 },
];
/** The end-of-file address follows the base address and one other. From version 2 on, one more ends the list. */
const END_OF_FILE_AT = 2 * ADDRESS_BYTES;
const ADDRESSES_BYTES = 4 * ADDRESS_BYTES;

/** The size that the file should have; undefined if its addresses or lengths have unusual sizes. */
export function readEndOfFile(superblock: Buffer): number | undefined {
  const { sizes, addresses } = PLACES[Math.min(superblock[SIGNATURE.length], 2)];
  if (superblock[sizes] !== ADDRESS_BYTES || superblock[sizes + 1] !== LENGTH_BYTES) return undefined;
  return new Cursor(superblock, addresses + END_OF_FILE_AT).address();
}

/** For version 2, at the start of `file`. */
export function writeEndOfFile(file: Buffer, size: number): void {
  const { addresses } = PLACES[2];
  new Cursor(file, addresses + END_OF_FILE_AT).put(ADDRESS_BYTES, size);
  storeChecksum(file.subarray(0, addresses + ADDRESSES_BYTES + CHECKSUM_BYTES));
}
