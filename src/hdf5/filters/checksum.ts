/** Checks the Fletcher-32 sum at the end of a chunk, and returns what comes before it. */
export function verifyFletcher32(chunk: Uint8Array): Uint8Array {
  const length = chunk.length - 4;
  if (length < 0) throw new Error("a chunk is too short for its checksum");
  let low = 0;
  let high = 0;
  const evenLength = length & ~1;
  for (let i = 0; i < evenLength; ) {
    // 128 words at a time keep both sums within small integers.
    for (const stop = Math.min(evenLength, i + 256); i < stop; i += 2) {
      low = (low + ((chunk[i] << 8) | chunk[i + 1])) | 0;
      high = (high + low) | 0;
    }
    low %= 65535;
    high %= 65535;
  }
  if (evenLength < length) {
    low += chunk[evenLength] << 8;
    high += low;
  }
  const differs = (sum: number, at: number): boolean =>
    (sum - (chunk[at] | (chunk[at + 1] << 8))) % 65535 !== 0;
  if (differs(low, length) || differs(high, length + 2)) throw new Error("a chunk fails its checksum");
  return chunk.subarray(0, length);
}
