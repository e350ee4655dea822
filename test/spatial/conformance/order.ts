import { expect, it } from "vitest";
import { zsort } from "../../../src/spatial/public";
import { zOrder } from "./brute-force";
import { cloudRecipes, makeCloud, seededRandom } from "./clouds";
import { checkProperty, expectSame, type Setting } from "./setting";

export function orderTests(setting: Setting): void {
  const orderOf = async (values: number[], dim: number, boxSize = 0): Promise<number[]> => [
    ...(await zsort(Float32Array.from(values), { ...setting.run, dim, boxSize })).order,
  ];

  it("equals a sort by exact integer arithmetic, and returns the input's own rows", () =>
    checkProperty(setting, cloudRecipes(setting.maxPoints), async (recipe) => {
      const cloud = makeCloud(recipe);
      const { pos, dim, boxSize } = cloud;
      const sorted = await zsort(pos, { ...setting.run, dim, boxSize });
      expectSame(sorted.order, zOrder(cloud), "order");
      expect(sorted.pos).toBeInstanceOf(pos.constructor);
      expectSame(
        sorted.pos,
        [...sorted.order].flatMap((row) => [...pos.subarray(row * dim, (row + 1) * dim)]),
      );
    }));

  it.each([Float32Array, Float64Array])("is exact over every exponent of %o", async (Type) => {
    const random = seededRandom(5);
    const [least, most] = Type === Float32Array ? [-150, 127] : [-1075, 1023];
    const pos = new Type(2 * setting.maxPoints);
    pos.set(pos.map(() => (4 * random() - 2) * 2 ** Math.floor(least + (most - least) * random())));
    const cloud = { pos, dim: 2, boxSize: [0, 0] };
    expectSame((await zsort(pos, { ...setting.run, dim: 2 })).order, zOrder(cloud));
  });

  it("lets x win a tie of bits, and a difference in sign beat any bit", async () => {
    expect(await orderOf([1, 0, 0, 1, 1, 1, 0, 0], 2)).toEqual([3, 1, 0, 2]);
    expect(await orderOf([0, 1e-30, 1e30, -1e-30], 2)).toEqual([1, 0]);
  });

  it("takes -0 for +0, and keeps equal points in input order", async () => {
    expect(await orderOf([0, 2, -0, 3, -0, 1, 0, 1, -0, 1], 2)).toEqual([2, 3, 4, 0, 1]);
  });

  it("sorts by wrapped position in a box", async () => {
    expect(await orderOf([5, 101, -1, -1e-20], 1, 100)).toEqual([3, 1, 0, 2]);
  });
}
