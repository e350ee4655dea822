import { inspect } from "node:util";
import { describe, expect, it } from "vitest";
import { CosmoArray, concatenate, Mask, quantity, stack } from "../../src/units/public";

const table = quantity(
  [
    [1, 2, 2],
    [0, 3, 4],
  ],
  "kpc",
);
const list = quantity([3, 1, 4, 1, 5], "km/s");

describe("arithmetic", () => {
  it("checks dimensions", () => {
    expect(() => table.add(quantity(1, "km/s"))).toThrow("Cannot add kpc (length) and km/s (length/time)");
    expect(() => list.lt(quantity(1, "K"))).toThrow(/Cannot compare/);
    expect(() => list.to("kpc")).toThrow(/Cannot convert km\/s/);
    expect(() => list.lt(3)).toThrow('Use quantity(3, "km/s")');
    expect(() => quantity(10, "deg").lt(30)).toThrow(/has no unit/);
    expect(() => Math.sqrt(list.sum() as never)).toThrow(/not a plain number/);
    expect(list.gt(0).all()).toBe(true);
  });

  it("converts to the left unit, and reduces ratios to plain numbers", () => {
    expect(quantity(1, "Mpc").add(quantity(500, "kpc")).toString()).toBe("1.5 Mpc");
    expect(quantity(1, "Mpc").div(quantity(500, "kpc")).value).toBe(2);
    expect(
      quantity(8, "Mpc**3")
        .pow(1 / 3)
        .to("kpc").value,
    ).toBeCloseTo(2000, 9);
    expect(quantity(-100, "K").neg().abs().log10().toString()).toBe("2");
    expect(quantity(0.6, "rad").gt(quantity(30, "deg")).value).toBe(true);
  });

  it("broadcasts as NumPy does, even for three rows of three", () => {
    expect(table.sub(quantity([1, 1, 2], "kpc")).toArray()).toEqual([0, 1, 0, -1, 2, 2]);
    const masses = quantity([10, 100], "g");
    expect(() => table.mul(masses)).toThrow(/perRow/);
    expect(table.mul(masses.perRow()).toArray()).toEqual([10, 20, 20, 0, 300, 400]);
    const three = quantity([1, 2, 3], "");
    expect(three.perRow().mul(three).toArray()).toEqual([1, 2, 3, 2, 4, 6, 3, 6, 9]);
  });

  it("works in float64 whatever is stored", () => {
    const masses = new CosmoArray(Float32Array.of(1, 1), { unit: "1e10*Msun" });
    expect(masses.to("g").pow(2).sum().value / (2 * 1.98841e43 ** 2)).toBeCloseTo(1, 14);
    expect(new CosmoArray(Float32Array.of(2 ** 24, 1, 1)).sum().value).toBe(2 ** 24 + 2);
    expect(new CosmoArray(Float32Array.of(2 ** 100, 0)).norm().value).toBe(2 ** 100);
    const bytes = new CosmoArray(Uint8Array.of(200, 100));
    expect([bytes.add(bytes).toArray(), bytes.neg().toArray(), bytes.cumsum().toArray()]).toEqual([
      [400, 200],
      [-200, -100],
      [200, 300],
    ]);
  });

  it("changes no input", () => {
    const source = Float64Array.of(3, 1, 2);
    const typed = quantity(source, "g");
    source[0] = 9;
    for (const use of [typed.cumsum, typed.median, typed.std, typed.argsort, typed.neg])
      Reflect.apply(use, typed, []);
    expect(typed.toArray()).toEqual([3, 1, 2]);
  });

  it("takes norms, and scalar and vector products", () => {
    const z = quantity([0, 0, 2], "km/s");
    expect(table.norm().toArray()).toEqual([3, 5]);
    expect(table.dot(z).toString()).toBe("[4, 8] kpc*km/s");
    expect(table.cross(z).toArray()).toEqual([4, -2, 0, 6, 0, 0]);
    expect(z.cross(table).to("pc*km/s").toArray()).toEqual([-4000, 2000, 0, -6000, 0, 0]);
    expect(() => table.dot(list)).toThrow(/3 components/);
  });
});

describe("reductions", () => {
  it("join all values or one axis", () => {
    expect([table.sum().shape, table.sum().value]).toEqual([[], 12]);
    expect(table.sum({ axis: 0 }).toArray()).toEqual([1, 5, 6]);
    expect(table.max({ axis: 1 }).toArray()).toEqual([2, 4]);
    expect(table.mean({ axis: 0, weights: quantity([3, 1], "g") }).toArray()).toEqual([0.75, 2.25, 2.5]);
    expect([list.median().value, list.percentile(90).value, list.std().value]).toEqual([3, 4.6, 1.6]);
    expect([list.argmin(), list.argmax(), [...list.argsort()]]).toEqual([1, 4, [1, 3, 0, 2, 4]]);
    expect(() => table.sum({ axis: 2 })).toThrow(/no axis 2/);
    expect(() => table.sum({ axes: 0 } as never)).toThrow(/Did you mean "axis"/);
  });

  it("keep a small spread about a large mean", () => {
    expect(quantity([1e9 - 1, 1e9 + 1], "s").std().value).toBe(1);
  });

  it("pass NaN on, and handle no values", () => {
    const gap = quantity([1, Number.NaN, 0], "K");
    for (const result of [gap.min(), gap.max(), gap.median(), gap.sum()]) expect(result.value).toBeNaN();
    expect([gap.isFinite().toArray(), gap.ne(gap).toArray()]).toEqual([
      [true, false, true],
      [false, true, false],
    ]);
    expect([...gap.argsort()]).toEqual([2, 0, 1]);
    const none = table.slice(0, 0);
    expect([none.shape, none.norm().shape, none.sum({ axis: 0 }).toArray()]).toEqual([
      [0, 3],
      [0],
      [0, 0, 0],
    ]);
    expect(() => none.min()).toThrow(/no values/);
  });
});

describe("rows and masks", () => {
  it("select rows and columns", () => {
    expect(table.at(-1).toArray()).toEqual([0, 3, 4]);
    expect(table.column(1).toArray()).toEqual([2, 3]);
    expect(table.select([1, 1, 0]).column(0).toArray()).toEqual([0, 0, 1]);
    expect(table.select(table.norm().gt(quantity(4, "kpc"))).shape).toEqual([1, 3]);
    expect(list.slice(-2).toArray()).toEqual([1, 5]);
    expect(stack([table.at(1), table.at(0).to("pc")]).toArray()).toEqual([0, 3, 4, 1, 2, 2]);
  });

  it("refuse a selection that does not fit", () => {
    expect(() => table.select(list.gt(0))).toThrow(/5 rows, and the array has 2/);
    expect(() => table.select(table.gt(0))).toThrow(/one value a row/);
    expect(() => table.select([2])).toThrow(/no row 2/);
    for (const flags of [[true, false], Uint8Array.of(1, 0)])
      expect(table.select(flags).toArray()).toEqual([1, 2, 2]);
    expect(() => table.select(Uint8Array.of(0, 2))).toThrow(/true or false at 1/);
    expect(() => table.select([true])).toThrow(/mask has 1 rows/);
  });

  it("combine masks", () => {
    const [a, b] = [Mask.from([true, true, false, false]), Mask.from([1, 0, 1, 0])];
    const rows = [a.and(b), a.or(b), a.xor(b), a.not()].map((mask) => [...mask.indices()]);
    expect(rows).toEqual([[0], [0, 1, 2], [1, 2], [2, 3]]);
    expect([a.count(), a.any(), a.all()]).toEqual([2, true, false]);
    expect(() => a.and(list.gt(0))).toThrow(/shapes \[4\] and \[5\]/);
    expect(() => Mask.from([0, 2])).toThrow(/true or false at 1/);
  });
});

describe("64-bit integers", () => {
  const big = 2n ** 63n + 1n;
  const ids = new CosmoArray(BigUint64Array.of(big + 1n, big, 7n), { comoving: true, scaleFactor: 0.5 });

  it("stay exact through masks, sorting, joining and printing", () => {
    expect(ids.eq(big).toArray()).toEqual([false, true, false]);
    expect(ids.gt(big).toArray()).toEqual([true, false, false]);
    expect(ids.isIn([big, 8n]).toArray()).toEqual([false, true, false]);
    expect(
      ids
        .isIn(ids.slice(0, 1))
        .or(ids.isIn([7]))
        .toArray(),
    ).toEqual([true, false, true]);
    expect(ids.toPhysical().select(ids.argsort()).values).toEqual(BigUint64Array.of(7n, big, big + 1n));
    expect(concatenate([ids.max(), ids.slice(1)]).values).toEqual(ids.values);
    expect(String(ids.at(1))).toBe("9223372036854775809");
    expect(JSON.parse(JSON.stringify(ids)).values[1]).toBe("9223372036854775809");
  });

  it("are never rounded", () => {
    const uses = [
      () => ids.add(1),
      () => ids.sum(),
      () => ids.toArray(),
      () => ids.at(0).value,
      () => ids.to(""),
    ];
    for (const use of [...uses, () => ids.eq(Number(big)), () => ids.isIn([Number(big)])])
      expect(use).toThrow(/beyond 2\^53/);
    expect(ids.slice(2).mul(2).value).toBe(14);
  });
});

describe("quantities", () => {
  it("print with their unit", () => {
    expect(inspect(quantity(1.23456789e12, "Msun"))).toBe("1.23457e12 Msun");
    expect(`${quantity(30, "kpc", { comoving: false })}`).toBe("30 kpc (physical)");
    expect(
      String(
        quantity(
          Array.from({ length: 99 }, (_, i) => i),
          "K",
        ),
      ),
    ).toBe("[0, 1, 2, ..., 96, 97, 98] K");
    expect(String(table)).toBe("[[1, 2, 2],\n [0, 3, 4]] kpc");
  });

  it("refuse what is not numbers with a unit", () => {
    expect(() => quantity("5" as never, "kpc")).toThrow(/expected numbers/);
    expect(() => quantity(list as never, "kpc")).toThrow(/received a CosmoArray/);
    expect(() => quantity([1, null] as never, "kpc")).toThrow(/number at 1/);
    expect(() => quantity([[1, 2], [3]], "kpc")).toThrow(/every row/);
    expect(() => quantity(1, undefined as never)).toThrow(/Expected a unit/);
    expect(() => quantity(1, "kpc", { physical: true } as never)).toThrow(/unknown option/);
    expect(() => quantity(1, "kpc", { comoving: "no" } as never)).toThrow(/true or false/);
    expect(() => new CosmoArray(new Float32Array(5), { shape: [2, 3] })).toThrow(/does not fit/);
  });
});

describe("plain JavaScript", () => {
  it("iterates over rows that keep their unit, and over a mask's booleans", () => {
    expect(Array.from(table, String)).toEqual(["[1, 2, 2] kpc", "[0, 3, 4] kpc"]);
    expect(() => Float64Array.from(list as never)).toThrow(/not a plain number/);
    expect(() => [...list.sum()]).toThrow(/not iterable/);
    expect(table.mul(1)).toEqual(table);
    expect(table.mul(2)).not.toEqual(table);
    expect([...list.gt(quantity(3, "km/s"))]).toEqual([false, false, true, false, true]);
  });

  it("takes a list as pure numbers, and a Set of members", () => {
    const radius = quantity(2, "kpc", { comoving: true, scaleFactor: 0.5 });
    expect(radius.mul([0, 1, 3]).toPhysical().toArray()).toEqual([0, 1, 3]);
    expect(table.div(Float32Array.of(1, 2, 4)).toArray()).toEqual([1, 1, 0.5, 0, 1.5, 1]);
    expect(() => table.add([1, 2, 3])).toThrow('Use quantity([...], "kpc")');
    const ids = new CosmoArray(BigUint64Array.of(2n ** 60n, 2n ** 60n + 1n));
    expect(ids.isIn(new Set([2n ** 60n + 1n])).toArray()).toEqual([false, true]);
  });
});
