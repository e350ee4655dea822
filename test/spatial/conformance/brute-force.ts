// All-pairs references that share no code with the library. They round as the points' precision does, so
// results are compared bit for bit.
import type { Points } from "../../../src/spatial/public";

export interface Cloud {
  pos: Points;
  dim: number;
  boxSize: number[];
}

export const range = (count: number): number[] => Array.from({ length: count }, (_, i) => i);

const rounderOf = (pos: Points): ((x: number) => number) =>
  pos instanceof Float32Array ? Math.fround : (x) => x;

/** One array of coordinates a point, inside the box. */
export function wrappedRows({ pos, dim, boxSize }: Cloud): number[][] {
  const round = rounderOf(pos);
  const wrap = (x: number, axis: number): number => {
    const period = round(boxSize[axis]);
    if (period === 0) return x + 0;
    const inside = x % period < 0 ? round((x % period) + period) : x % period;
    return inside === period ? 0 : inside + 0;
  };
  return range(pos.length / dim).map((row) => Array.from(pos.subarray(row * dim, (row + 1) * dim), wrap));
}

/** |x| as an exact whole number of the smallest float64 steps. */
function wholeMagnitude(x: number): bigint {
  const [bits] = new BigUint64Array(Float64Array.of(Math.abs(x)).buffer);
  const [exponent, mantissa] = [bits >> 52n, BigInt.asUintN(52, bits)];
  return exponent === 0n ? mantissa : (mantissa + (1n << 52n)) << (exponent - 1n);
}

const SIGN = 1n << 2200n;

/** The axis on which two points differ in the highest bit, and the bits in which they differ there. */
function deciding(a: number[], b: number[], wholeA: bigint[], wholeB: bigint[]): [number, bigint] {
  let [axis, highest] = [0, 0n];
  for (let i = 0; i < a.length; i++) {
    const differing = a[i] < 0 !== b[i] < 0 ? SIGN : wholeA[i] ^ wholeB[i];
    if (highest < differing && highest < (highest ^ differing)) [axis, highest] = [i, differing];
  }
  return [axis, highest];
}

export function zOrder(cloud: Cloud): number[] {
  const rows = wrappedRows(cloud);
  const wholes = rows.map((row) => row.map(wholeMagnitude));
  return range(rows.length).sort((i, j) => {
    const [axis] = deciding(rows[i], rows[j], wholes[i], wholes[j]);
    return Math.sign(rows[i][axis] - rows[j][axis]) || i - j;
  });
}

/** `dim * (bit + 1) - axis`, with `signBit` as the bit of a difference in sign. */
export function mortonLevel(a: number[], b: number[], signBit: number): number {
  const [axis, bits] = deciding(a, b, a.map(wholeMagnitude), b.map(wholeMagnitude));
  if (bits === 0n) return -Infinity;
  return a.length * ((bits === SIGN ? signBit : bits.toString(2).length - 1 - 1074) + 1) - axis;
}

export function inverse(order: number[]): number[] {
  const ranks = range(order.length);
  for (const [rank, row] of order.entries()) ranks[row] = rank;
  return ranks;
}

/** The pairs between some queries (by default the points) and the points, all counted in input order. */
export class AllPairs {
  readonly points: number[][];
  readonly queries: number[][];
  readonly round: (x: number) => number;
  private readonly periods: number[];

  constructor(cloud: Cloud, queries?: Points) {
    this.round = rounderOf(cloud.pos);
    this.periods = cloud.boxSize.map((size) => this.round(size) || Infinity);
    this.points = wrappedRows(cloud);
    this.queries = queries ? wrappedRows({ ...cloud, pos: queries }) : this.points;
  }

  private along(axis: number, query: number, point: number): number {
    const direct = this.round(this.points[point][axis] - this.queries[query][axis]);
    const around = this.round(this.periods[axis] - Math.abs(direct));
    return around < Math.abs(direct) ? -Math.sign(direct) * around : direct;
  }

  offset(query: number, point: number): number[] {
    return this.periods.map((_, axis) => this.along(axis, query, point));
  }

  squared(query: number, point: number): number {
    let sum = 0;
    for (let axis = 0; axis < this.periods.length; axis++) {
      const along = this.along(axis, query, point);
      sum = this.round(sum + this.round(along * along));
    }
    return sum;
  }

  distance(query: number, point: number): number {
    return this.round(Math.sqrt(this.squared(query, point)));
  }

  nearest(query: number, k: number): number[] {
    const squared = Float64Array.from(this.points, (_, point) => this.squared(query, point));
    const kth = squared.slice().sort()[k - 1];
    return range(squared.length)
      .filter((point) => squared[point] <= kth)
      .sort((a, b) => Math.sign(squared[a] - squared[b]) || a - b)
      .slice(0, k);
  }

  within(query: number, radius: number): number[] {
    return range(this.points.length).filter((point) => this.distance(query, point) <= this.round(radius));
  }

  /** For each point, the first member of its group among `order`. */
  labels(linkingLength: number, order: number[]): number[] {
    const labels = order.map(() => -1);
    for (const first of order) {
      if (labels[first] >= 0) continue;
      labels[first] = first;
      const members = [first];
      for (const member of members) {
        for (let point = 0; point < labels.length; point++) {
          if (labels[point] >= 0 || this.distance(member, point) > this.round(linkingLength)) continue;
          labels[point] = first;
          members.push(point);
        }
      }
    }
    return labels;
  }
}
