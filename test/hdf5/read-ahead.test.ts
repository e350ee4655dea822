import { join } from "node:path";
import { expect, it } from "vitest";
import { Dataset, openHdf5, ReadAhead, writeHdf5 } from "../../src/hdf5";
import { scratchFolder } from "../fixtures/paths";

const counting = (Type, length: number) => new Type(length).map((_, i) => i % 30011);
const ARRAYS = {
  short: counting(Int16Array, 5),
  empty: new Float32Array(0),
  long: counting(Float64Array, 1_500_001),
  last: counting(Float32Array, 700_000),
};

async function openMade() {
  const path = join(scratchFolder(), "made.hdf5");
  await writeHdf5(path, (out) => {
    for (const [name, values] of Object.entries(ARRAYS)) out.dataset(name, values, { compress: 1 });
  });
  return openHdf5(path);
}

async function differences(ahead: ReadAhead, expected): Promise<number> {
  const found = new expected.constructor(expected.length).fill(-1);
  for await (const { start, values } of ahead.nextDataset()) {
    // Gives the reads under way time to spoil a buffer that is still in use.
    await ahead.settle();
    found.set(values, start);
  }
  return found.filter((value, i) => value !== expected[i]).length;
}

it.each([1, 2, 5])("gives each dataset's rows in turn, on %i threads", async (threads) => {
  const file = await openMade();
  const ahead = new ReadAhead(
    Object.keys(ARRAYS).map((name) => file.dataset(name)),
    threads,
  );
  for (const expected of Object.values(ARRAYS)) expect(await differences(ahead, expected)).toBe(0);
  file.close();
});

it("reports a dataset that cannot be opened in its own turn", async () => {
  const file = await openMade();
  const short = file.dataset("short");
  const open = () => {
    throw new Error("a piece is missing");
  };
  const ahead = new ReadAhead([short, Dataset.join(short, [{ length: 5, open }])], 2);
  expect(await differences(ahead, ARRAYS.short)).toBe(0);
  await expect(differences(ahead, ARRAYS.short)).rejects.toThrow("a piece is missing");
  file.close();
});
