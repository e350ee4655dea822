export type Shape = readonly number[];

export const sizeOf = (shape: Shape): number => shape.reduce((size, extent) => size * extent, 1);

export const formatShape = (shape: Shape): string => `[${shape.join(", ")}]`;

export const sameShape = (a: Shape, b: Shape): boolean =>
  a.length === b.length && a.every((extent, axis) => extent === b[axis]);

/** A frozen copy of `shape`, which must account for exactly `size` values. */
export function checkShape(shape: Shape, size: number): Shape {
  if (!shape.every((extent) => Number.isInteger(extent) && extent >= 0) || sizeOf(shape) !== size) {
    throw new RangeError(`The shape ${formatShape(shape)} does not fit ${size} values.`);
  }
  return Object.freeze([...shape]);
}

/** An index from the start, given one that may count from the end. */
export function checkIndex(what: string, index: number, length: number): number {
  if (Number.isInteger(index) && index >= -length && index < length)
    return index < 0 ? index + length : index;
  throw new RangeError(`There is no ${what} ${String(index)} among ${length}.`);
}

/** The shape of an element-wise result, by NumPy's rule: shapes are aligned at their last axis. */
export function broadcastShape(a: Shape, b: Shape): Shape {
  const rank = Math.max(a.length, b.length);
  return Array.from({ length: rank }, (_, axis) => {
    const [left, right] = [a.at(axis - rank) ?? 1, b.at(axis - rank) ?? 1];
    if (left === right || right === 1) return left;
    if (left === 1) return right;
    const hint = a[0] === b[0] && a.length !== b.length ? " For one value a row, use its .perRow()." : "";
    throw new RangeError(`The shapes ${formatShape(a)} and ${formatShape(b)} do not match.${hint}`);
  });
}

/** Called for each run of `count` results from `out`, whose operands start at `a` and `b` and move by their steps. */
export type RunVisitor = (
  out: number,
  count: number,
  a: number,
  aStep: number,
  b: number,
  bStep: number,
) => void;

/** Walks two arrays broadcast to `shape`, in as few runs as their layout allows. */
export function forEachRun(shape: Shape, a: Shape, b: Shape, visit: RunVisitor): void {
  const size = sizeOf(shape);
  const [aSize, bSize] = [sizeOf(a), sizeOf(b)];
  if (size === 0) return;
  if ((aSize === size || aSize === 1) && (bSize === size || bSize === 1)) {
    visit(0, size, 0, aSize === 1 ? 0 : 1, 0, bSize === 1 ? 0 : 1);
    return;
  }
  const stridesOf = (own: Shape): number[] =>
    shape.map((_, axis) => {
      const ownAxis = axis - shape.length + own.length;
      return (own[ownAxis] ?? 1) === 1 ? 0 : sizeOf(own.slice(ownAxis + 1));
    });
  const [aStrides, bStrides, last] = [stridesOf(a), stridesOf(b), shape.length - 1];
  let out = 0;
  const walk = (axis: number, aStart: number, bStart: number): void => {
    if (axis === last) {
      visit(out, shape[last], aStart, aStrides[last], bStart, bStrides[last]);
      out += shape[last];
      return;
    }
    for (let i = 0; i < shape[axis]; i++)
      walk(axis + 1, aStart + i * aStrides[axis], bStart + i * bStrides[axis]);
  };
  walk(0, 0, 0);
}
