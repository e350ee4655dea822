import fc from "fast-check";
import { expect, it } from "vitest";
import { Rotation } from "../../src/galaxy/public";
import { quantity } from "../../src/units/public";
import { expectClose } from "./helpers";

const component = fc.double({ min: -4, max: 4, noNaN: true });
const vector = fc.tuple(component, component, component);
const direction = vector.filter((v) => Math.hypot(...v) > 1e-3);
const unit = (v: number[]): number[] => v.map((x) => x / Math.hypot(...v));

it("is active: +90 degrees about z takes +x to +y", () => {
  expectClose(Rotation.fromRotationVector([0, 0, Math.PI / 2]).apply([1, 0, 0]), [0, 1, 0], 1e-15);
  expectClose(Rotation.fromEuler("z", 90, { degrees: true }).apply([1, 0, 0]), [0, 1, 0], 1e-15);
  expectClose(
    Rotation.fromQuaternion([3, 0, 0, 3], { scalarFirst: true }).apply([1, 0, 0]),
    [0, 1, 0],
    1e-15,
  );
});

it("composes, inverts, and comes back from each of its forms", () => {
  const property = fc.property(vector, vector, vector, (a, b, point) => {
    const [first, second] = [Rotation.fromRotationVector(a), Rotation.fromRotationVector(b)];
    expectClose(second.multiply(first).apply(point), second.apply(first.apply(point)), 1e-13);
    expectClose(first.inverse().apply(first.apply(point)), point, 1e-13);
    for (const again of [
      Rotation.fromMatrix(first.asMatrix()),
      Rotation.fromQuaternion(first.asQuaternion()),
      Rotation.fromRotationVector(first.asRotationVector({ degrees: true }), { degrees: true }),
      Rotation.fromEuler("ZXZ", first.asEuler("ZXZ")),
    ]) {
      expect(again.multiply(first.inverse()).magnitude()).toBeLessThan(1e-6);
    }
  });
  fc.assert(property, { seed: 1, numRuns: 200 });
});

it("turns one direction to another, whether they are alike, opposite or nearly so", () => {
  const turns = (from: number[], to: number[]): void =>
    expectClose(Rotation.between(from, to).apply(unit(from)), unit(to), 1e-9);
  for (const from of [
    [0, 0, 1],
    [0, 0, -1],
    [1e-12, 0, -1],
    [1e-7, 1e-7, -1],
  ])
    turns(from, [0, 0, 2]);
  const property = fc.property(direction, direction, (from, to) => {
    turns(from, to);
    turns(
      from,
      from.map((x) => -3 * x),
    );
  });
  fc.assert(property, { seed: 2, numRuns: 200 });
});

it("takes a matrix typed to three decimals", () => {
  const typed = Rotation.fromMatrix([0.866, -0.5, 0, 0.5, 0.866, 0, 0, 0, 1]);
  expect(typed.magnitude({ degrees: true })).toBeCloseTo(30, 2);
});

it("refuses what is not a rotation", () => {
  expect(() => Rotation.fromMatrix([1, 0, 0, 0, 1, 0, 0, 0, -1])).toThrow(/reflection/);
  expect(() => Rotation.fromMatrix([2, 0, 0, 0, 1, 0, 0, 0, 1])).toThrow(/scale or shear/);
  expect(() => Rotation.fromQuaternion([0, 0, 0, 0])).toThrow(/zero length/);
  expect(() => Rotation.fromRotationVector([0, Number.NaN, 0])).toThrow(/finite/);
  expect(() => Rotation.fromEuler("xY", [1, 2])).toThrow(/fixed axes/);
  expect(() => Rotation.fromEuler("xy", [1])).toThrow(/2 numbers/);
  expect(() => Rotation.fromEuler("x", 1, { degree: true } as never)).toThrow(/"degrees"/);
});

it("takes angles, directions and vectors as quantities", () => {
  for (const rotation of [
    Rotation.fromEuler("z", quantity(90, "deg")),
    Rotation.fromRotationVector(quantity([0, 0, 5400], "arcmin")),
    Rotation.between(quantity([7, 0, 0], "km/s"), [0, 1, 0]),
  ]) {
    expectClose(rotation.apply(quantity([[2, 0, 0]], "Mpc")).to("kpc").values, [0, 2000, 0], 1e-11);
  }
  expect(() => Rotation.fromEuler("z", quantity(1, "kpc"))).toThrow(/Cannot convert/);
  expect(() => Rotation.fromEuler("z", quantity(90, "deg"), { degrees: true })).toThrow(/its own unit/);
  expect(() =>
    Rotation.identity().apply(
      quantity(
        [
          [1, 2],
          [3, 4],
          [5, 6],
        ],
        "kpc",
      ),
    ),
  ).toThrow(/rows of three/);
});
