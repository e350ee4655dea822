/** Output of the shuffle filter: byte 0 of every element, then byte 1 of every element, and so on. */
export interface Shuffled {
  planes: Uint8Array;
  elementSize: number;
}

/** Undoes the shuffle filter. Bytes beyond the last whole element were left as they were. */
export function unshuffleAll(shuffled: Shuffled): Uint8Array {
  const { planes, elementSize } = shuffled;
  const whole = planes.length - (planes.length % elementSize);
  const target = new Uint8Array(planes.length);
  unshuffle(shuffled, 0, target.subarray(0, whole));
  target.set(planes.subarray(whole), whole);
  return target;
}

/** Fills `target` with the elements from `first` on. */
export function unshuffle({ planes, elementSize }: Shuffled, first: number, target: Uint8Array): void {
  const planeLength = Math.floor(planes.length / elementSize);
  const count = target.length / elementSize;
  const inWords = elementSize % 4 === 0 && target.byteOffset % 4 === 0 ? count - (count % 4) : 0;
  if (inWords > 0) {
    const stride = elementSize / 4;
    const words = new Int32Array(target.buffer, target.byteOffset, inWords * stride);
    const view = new DataView(planes.buffer, planes.byteOffset, planes.length);
    // A stretch at a time, so that the words of wide elements are still in the processor's cache.
    for (let start = 0; start < inWords; start += 2048) {
      const end = Math.min(inWords, start + 2048);
      for (let word = 0; word < stride; word++) {
        const from = 4 * word * planeLength + first + start;
        transpose(view, from, planeLength, words.subarray(start * stride + word, end * stride), stride);
      }
    }
  }
  for (let byte = 0; byte < elementSize; byte++) {
    for (let i = inWords; i < count; i++)
      target[i * elementSize + byte] = planes[byte * planeLength + first + i];
  }
}

/** Builds every `stride`th word from four planes, by transposing 4 x 4 bytes at a time. */
function transpose(
  planes: DataView,
  from: number,
  planeLength: number,
  words: Int32Array,
  stride: number,
): void {
  for (let at = 0, i = from; at < words.length; at += 4 * stride, i += 4) {
    const a = planes.getInt32(i, true);
    const b = planes.getInt32(i + planeLength, true);
    const c = planes.getInt32(i + 2 * planeLength, true);
    const d = planes.getInt32(i + 3 * planeLength, true);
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
