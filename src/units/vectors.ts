import { scaled } from "../arrays/numeric-array";
import { type Measured, multiplyOrDivide, productMeasure } from "./elementwise";
import { sum } from "./reductions";
import { broadcastShape, forEachRun, formatShape, sizeOf } from "./shape";

function checkVectors(caller: string, width: number | undefined, ...arrays: Measured[]): number {
  if (width !== undefined && arrays.every(({ shape }) => shape.at(-1) === width)) return width;
  const shapes = arrays.map(({ shape }) => formatShape(shape)).join(" and ");
  throw new RangeError(
    `${caller}: expected vectors of ${width ?? "several"} components, received shape ${shapes}.`,
  );
}

export function norm(array: Measured): Measured<Float64Array> {
  const width = checkVectors("norm", array.shape.at(-1), array);
  const x = scaled(array.values, 1);
  const shape = array.shape.slice(0, -1);
  const values = new Float64Array(sizeOf(shape));
  for (let row = 0, i = 0; row < values.length; row++) {
    let squares = 0;
    for (const end = i + width; i < end; i++) squares += x[i] * x[i];
    values[row] = Math.sqrt(squares);
  }
  return { values, shape, unit: array.unit, scaling: array.scaling };
}

export function dot(a: Measured, b: Measured): Measured<Float64Array> {
  checkVectors("dot", a.shape.at(-1), a, b);
  return sum(multiplyOrDivide(a, b, 1), -1);
}

export function cross(a: Measured, b: Measured): Measured<Float64Array> {
  checkVectors("cross", 3, a, b);
  const { unit, scaling, factor } = productMeasure(a, b, 1);
  const shape = broadcastShape(a.shape, b.shape);
  const [x, y] = [scaled(a.values, 1), scaled(b.values, factor)];
  const values = new Float64Array(sizeOf(shape));
  forEachRun(
    shape.slice(0, -1),
    a.shape.slice(0, -1),
    b.shape.slice(0, -1),
    (out, count, aRow, aStep, bRow, bStep) => {
      for (let n = 0; n < count; n++) {
        const at = 3 * (out + n);
        const i = 3 * (aRow + n * aStep);
        const j = 3 * (bRow + n * bStep);
        values[at] = x[i + 1] * y[j + 2] - x[i + 2] * y[j + 1];
        values[at + 1] = x[i + 2] * y[j] - x[i] * y[j + 2];
        values[at + 2] = x[i] * y[j + 1] - x[i + 1] * y[j];
      }
    },
  );
  return { values, shape, unit, scaling };
}
