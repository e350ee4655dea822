/** The distinct row numbers that were added, numbered as they came. A `Map` is slower, and stops at 2^24 keys. */
export class RowSet {
  size = 0;
  private added = new Float64Array(64);
  /** Open addressing, at most half full. A slot holds a place in `added` plus one, or 0. */
  private slots = new Int32Array(128);

  /** Gives the row's place. */
  add(row: number): number {
    const slot = this.slotOf(row);
    if (this.slots[slot] > 0) return this.slots[slot] - 1;
    this.added[this.size] = row;
    this.slots[slot] = ++this.size;
    if (this.size === this.added.length) this.grow();
    return this.size - 1;
  }

  /** The row's place, or -1. */
  placeOf(row: number): number {
    return this.slots[this.slotOf(row)] - 1;
  }

  rows(): Float64Array {
    return this.added.slice(0, this.size);
  }

  private slotOf(row: number): number {
    const { slots, added } = this;
    const mask = slots.length - 1;
    let slot = Math.imul(row ^ (row / 2 ** 32), 0x9e3779b1) >>> Math.clz32(mask);
    while (slots[slot] > 0 && added[slots[slot] - 1] !== row) slot = (slot + 1) & mask;
    return slot;
  }

  private grow(): void {
    const added = new Float64Array(2 * this.size);
    added.set(this.added);
    [this.added, this.slots] = [added, new Int32Array(2 * added.length)];
    for (let place = 0; place < this.size; place++) this.slots[this.slotOf(added[place])] = place + 1;
  }
}
