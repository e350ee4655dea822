// Outputs whose haloes are lists of IDs, so that every answer is known.
import {
  CosmoArray,
  HaloCatalogue,
  type Members,
  quantity,
  type SimulationOutput,
  Snapshot,
} from "../../src";
import { memoryReader } from "../../src/snapshot/memory/reader";

export type Form = "rows" | "ids" | "labels";

export interface MadeUp {
  scaleFactor?: number;
  /** The snapshot's IDs, in its order. By default 0 to 3999. */
  ids?: readonly (number | bigint)[];
  /** Whether each list goes from the most bound outwards. By default it does. */
  isRanked?: boolean;
  form?: Form;
  side?: number;
}

export const range = (start: number, end: number): number[] =>
  Array.from({ length: end - start }, (_, i) => start + i);

/** Each member weighs 1 Msun. A halo's `Radius` is 2 comoving kpc, and its `FirstId` is that of its first member. */
export function output(
  haloes: readonly (readonly (number | bigint)[])[],
  options: MadeUp = {},
): SimulationOutput & { snapshot: Snapshot } {
  const { scaleFactor = 1, form = "rows", isRanked = form !== "labels", side = 10 } = options;
  const ids = BigUint64Array.from(options.ids ?? range(0, 4000), (id) => BigInt(id));
  const snapshot = Snapshot.of(
    memoryReader("output", {
      boxSize: quantity(side, "cMpc"),
      scaleFactor,
      cosmology: { h: 0.7, omegaCdm: 0.3, omegaBaryon: 0 },
      darkMatter: {
        coordinates: new CosmoArray(new Float64Array(3 * ids.length), {
          unit: "cMpc",
          shape: [ids.length, 3],
        }),
        masses: quantity(new Float64Array(ids.length).fill(1), "Msun"),
        particleIds: ids,
      },
    }),
  );
  const rowOf = new Map(Array.from(ids, (id, row) => [id, row]));
  const rows = haloes.map((members) => members.map((id) => rowOf.get(BigInt(id)) as number));
  const labels = new Int32Array(ids.length).fill(-1);
  for (const [halo, members] of rows.entries()) for (const row of members) labels[row] = 7 * halo + 3;
  const forms: Record<Form, (halo: number) => Members> = {
    rows: (halo) => ({ rows: rows[halo] }),
    ids: (halo) => ({ ids: haloes[halo].map(BigInt) }),
    labels: (halo) => ({ labels: (at) => Int32Array.from(at, (row) => labels[row]), equals: 7 * halo + 3 }),
  };
  const columns: Record<string, CosmoArray> = {
    Mass: quantity(
      Float64Array.from(haloes, ({ length }) => length),
      "Msun",
    ),
    Radius: new CosmoArray(new Float64Array(haloes.length).fill(2), {
      unit: "kpc",
      comoving: true,
      scaleExponent: 1,
      scaleFactor,
    }),
    FirstId: new CosmoArray(BigUint64Array.from(haloes, (members) => BigInt(members[0] ?? 0))),
  };
  const catalogue = new HaloCatalogue({
    format: "Made-up",
    length: haloes.length,
    columnNames: Object.keys(columns),
    massColumn: "Mass",
    column: (name) => columns[name],
    centre: () => ({ position: quantity([0, 0, 0], "cMpc") }),
    members: (halo, type) => (type === "darkMatter" ? forms[form](halo) : undefined),
    listsMostBoundFirst: isRanked,
  });
  return { snapshot, haloes: catalogue };
}

/** Outputs at a = 0.1, 0.2 and so on. */
export const series = (...outputs: (readonly number[])[][]): SimulationOutput[] =>
  outputs.map((haloes, i) => output(haloes, { scaleFactor: (i + 1) / 10 }));
