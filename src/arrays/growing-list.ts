/** Numbers outside the JavaScript heap: an Array that outgrows the heap ends the process, where this throws. */
export class GrowingList {
  length = 0;
  private store = new Float64Array(64);

  push(value: number): void {
    if (this.length === this.store.length) {
      const larger = new Float64Array(2 * this.length);
      larger.set(this.store);
      this.store = larger;
    }
    this.store[this.length++] = value;
  }

  /** A view, good until the next change. */
  values(): Float64Array {
    return this.store.subarray(0, this.length);
  }
}
