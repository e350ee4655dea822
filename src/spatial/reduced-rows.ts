import { types } from "node:util";
import { expected } from "../support/options";
import { checkTableSize } from "./checks";

/** Collects what a user's `reduce` returns. The first batch decides how many values a query has. */
export class ReducedRows {
  values: Float64Array = new Float64Array(0);
  /** How many rows it has been given. */
  stored = 0;
  private width = 0;

  constructor(private readonly rowCount: number) {}

  store(rows: Uint32Array, returned: unknown): void {
    const isList = Array.isArray(returned) || types.isTypedArray(returned);
    const width = this.width || (isList && Math.floor(returned.length / rows.length)) || 1;
    if (!isList || returned.length !== rows.length * width) {
      const wanted = `${this.width || "the same number of values"} for each of the batch's ${rows.length} queries`;
      throw expected("knn: the result of reduce", wanted, returned);
    }
    if (this.width === 0) {
      checkTableSize("knn", this.rowCount, width);
      this.values = new Float64Array(this.rowCount * width);
      this.width = width;
    }
    for (let row = 0; row < rows.length; row++) {
      for (let column = 0; column < width; column++) {
        const value: unknown = returned[row * width + column];
        if (typeof value !== "number") throw expected("knn: the result of reduce", "numbers", value);
        this.values[rows[row] * width + column] = value;
      }
    }
    this.stored += rows.length;
  }
}
