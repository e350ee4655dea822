import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { binnedStatistics, histogram } from "../../../src/analysis/public";
import { Cosmology } from "../../../src/snapshot/public";
import { writeTable } from "../../../src/tables/public";
import { quantity } from "../../../src/units/public";
import { formatCount, formatSeconds, table, verdict } from "../format";
import { alternate, measure } from "../measure";
import type { Suite } from "../suite";

const AGES = "Ages with massive neutrinos, from a new cosmology";
const UNIVERSE = {
  h: 0.681,
  omegaCdm: 0.256,
  omegaBaryon: 0.0486,
  omegaLambda: 0.694,
  omegaNeutrino: 0.0014,
  neutrinos: [{ massRatio: 357, degeneracy: 1 }],
};

function jobs(count: number, folder: string): [string, () => unknown][] {
  const spread = (step: number): Float64Array => new Float64Array(count).map((_, i) => (i * step) % 1);
  const redshifts = spread(Math.SQRT2).map((share) => 20 * share);
  const [x, y] = [quantity(spread(Math.PI), "pkpc"), quantity(spread(Math.E), "Msun")];
  const id = new BigUint64Array(count).map((_, i) => 2n ** 60n + BigInt(i));
  return [
    [AGES, () => new Cosmology(UNIVERSE, 0).age(redshifts)],
    ["`histogram`, 50 bins", () => histogram(x, { bins: 50 })],
    ["`binnedStatistics`, 50 bins", () => binnedStatistics(x, y, { bins: 50 })],
    ...["ecsv", "hdf5", "parquet"].map((ending): [string, () => unknown] => [
      `\`writeTable\`, three columns, .${ending}`,
      () => writeTable(join(folder, `table.${ending}`), { id, x, y }),
    ]),
  ];
}

export const suite: Suite = {
  summary: "cosmology on arrays, statistics in bins, and tables; no peers",
  async run({ sizes, runs, only = "" }) {
    const folder = mkdtempSync(join(tmpdir(), "halotree-bench-"));
    const rows: string[][] = [];
    let targets = "";
    try {
      for (const count of sizes) {
        for (const [name, job] of jobs(count, folder).filter(([title]) => title.includes(only))) {
          const [{ seconds }] = await alternate([() => measure(job)], runs);
          rows.push([name, formatCount(count), formatSeconds(seconds)]);
          if (name === AGES && count === 1e6)
            targets = verdict("seconds for 1e6 ages", seconds, { most: 0.2 });
        }
      }
    } finally {
      rmSync(folder, { recursive: true, force: true });
    }
    return [
      {
        id: "numbers",
        title: "Cosmology, statistics and tables",
        markdown: table(["Job", "Rows", "Time"], rows),
        targets,
      },
    ];
  },
};
