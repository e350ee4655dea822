import { it } from "vitest";
import { fofAndCatalogue, fofLabels, zsort } from "../../src/index";
import { uniformPoints } from "./conformance/clouds";
import { expectSame } from "./conformance/setting";

// Near percolation, groups of every size cross the runs of rows that threads put in order.
it.each([1, 3])("orders 300,000 points by group and then in z-order, on %i threads", async (threads) => {
  const pos = uniformPoints(300_000);
  const options = { linkingLength: 0.013, boxSize: 1, threads };
  const { labels } = await fofLabels(pos, options);
  const members = new Map<number, number[]>();
  for (const row of (await zsort(pos)).order) {
    if (labels[row] === row) members.set(row, []);
    members.get(labels[row])?.push(row);
  }
  const groups = [...members.values()];
  const { order, catalogue } = await fofAndCatalogue({ pos }, { ...options, minGroupSize: 3 });
  expectSame(order, groups.flat());
  const large = groups.filter(({ length }) => length >= 3);
  expectSame(
    catalogue.count,
    large.map(({ length }) => length),
  );
  expectSame(
    catalogue.offset.map((offset) => order[offset]),
    large.map(([first]) => first),
  );
});
