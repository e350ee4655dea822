/** Undoes the shuffle filter, which stores byte 0 of every element, then byte 1, and so on. */
export function unshuffle(source: Uint8Array, size: number, target: Uint8Array): Uint8Array {
  const count = Math.floor(source.length / size);
  if (size % 4 === 0 && target.byteOffset % 4 === 0) {
    const words = new Int32Array(target.buffer, target.byteOffset, (count * size) / 4);
    const planes = new DataView(source.buffer, source.byteOffset, source.length);
    // A stretch at a time, so that the words of wide elements are still in the processor's cache.
    const whole = count - (count % 4);
    for (let start = 0; start < whole; start += 4096) {
      for (let word = 0; word < size / 4; word++) {
        transpose(planes, count, words, size / 4, word, start, Math.min(whole, start + 4096));
      }
    }
    moveBytes(source, size, target, whole);
  } else moveBytes(source, size, target, 0);
  target.set(source.subarray(count * size), count * size);
  return target;
}

/** Builds one word of each element, by transposing 4 x 4 bytes at a time. */
function transpose(
  planes: DataView,
  count: number,
  words: Int32Array,
  stride: number,
  word: number,
  start: number,
  end: number,
): void {
  const first = 4 * word * count;
  for (let i = start, at = start * stride + word; i < end; i += 4, at += 4 * stride) {
    const a = planes.getInt32(first + i, true);
    const b = planes.getInt32(first + count + i, true);
    const c = planes.getInt32(first + 2 * count + i, true);
    const d = planes.getInt32(first + 3 * count + i, true);
    const evenLow = (a & 0x00ff00ff) | ((b & 0x00ff00ff) << 8);
    const oddLow = ((a >>> 8) & 0x00ff00ff) | (b & ~0x00ff00ff);
    const evenHigh = (c & 0x00ff00ff) | ((d & 0x00ff00ff) << 8);
    const oddHigh = ((c >>> 8) & 0x00ff00ff) | (d & ~0x00ff00ff);
    words[at] = (evenLow & 0xffff) | (evenHigh << 16);
    words[at + stride] = (oddLow & 0xffff) | (oddHigh << 16);
    words[at + 2 * stride] = (evenLow >>> 16) | (evenHigh & ~0xffff);
    words[at + 3 * stride] = (oddLow >>> 16) | (oddHigh & ~0xffff);
  }
}

function moveBytes(source: Uint8Array, size: number, target: Uint8Array, start: number): void {
  const count = Math.floor(source.length / size);
  for (let byte = 0; byte < size; byte++) {
    for (let i = start; i < count; i++) target[i * size + byte] = source[byte * count + i];
  }
}
