// Section I.A: structures of version 2 end in Bob Jenkins's "lookup3" hash, with a seed of 0.
import { CHECKSUM_BYTES } from "./cursor";

const MIX_ROTATIONS = [4, 6, 8, 16, 19, 4];
const FINAL_ROTATIONS = [14, 11, 25, 16, 4, 14, 24];
const ROUND_BYTES = 12;

const rotate = (word: number, bits: number): number => (word << bits) | (word >>> (32 - bits));

/** Sets the last four bytes of a structure to the checksum of the rest. */
export function storeChecksum(structure: Buffer): void {
  const length = structure.length - CHECKSUM_BYTES;
  const padded = Buffer.alloc(Math.ceil(length / ROUND_BYTES) * ROUND_BYTES);
  structure.copy(padded, 0, 0, length);
  const state = new Int32Array(3).fill(0xdeadbeef + length);
  for (let at = 0; at < padded.length; at += ROUND_BYTES) {
    if (at > 0) mix(state);
    for (let word = 0; word < 3; word++) state[word] += padded.readInt32LE(at + 4 * word);
  }
  FINAL_ROTATIONS.forEach((bits, step) => {
    const [changed, other] = [(step + 2) % 3, (step + 1) % 3];
    state[changed] = (state[changed] ^ state[other]) - rotate(state[other], bits);
  });
  structure.writeInt32LE(state[2], length);
}

function mix(state: Int32Array): void {
  for (let step = 0; step < MIX_ROTATIONS.length; step++) {
    const changed = step % 3;
    const previous = (step + 2) % 3;
    state[changed] = (state[changed] - state[previous]) ^ rotate(state[previous], MIX_ROTATIONS[step]);
    state[previous] += state[(step + 1) % 3];
  }
}
