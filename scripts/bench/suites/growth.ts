import { formatCount, formatRatio, formatSeconds, table, verdict } from "../format";
import { alternate } from "../measure";
import { Ours, type PointCase, type PointJob, pointCases } from "../points/contenders";
import { linkingLengthFor, pointsFile } from "../points/inputs";
import type { BenchSettings, Section, Suite } from "../suite";

interface Column {
  heading: string;
  least?: number;
  most?: number;
}

const COLUMNS: readonly Column[] = [
  { heading: "Time a point, 10x the points", most: 1.4 },
  { heading: "Speed, 2 threads over 1", least: 1.8 },
  { heading: "Time, float64", most: 1.6 },
  { heading: "Bytes a point", most: 40 },
  { heading: "Time a neighbour, k = 64", most: 1.3 },
];
const BYTES_COLUMN = 3;

function cell(value: number | undefined, column: number): string {
  if (value === undefined || Number.isNaN(value)) return "";
  return column === BYTES_COLUMN ? value.toFixed(1) : formatRatio(value);
}

async function row(
  ours: Ours,
  job: "knn" | "fof",
  where: PointCase,
  count: number,
  runs: number,
): Promise<{ cells: string[]; targets: string }> {
  const jobFor = async (size: number): Promise<PointJob> => ({
    input: await pointsFile(where.kind, size),
    boxSize: where.boxSize,
    threads: 2,
    ...(job === "knn" ? { k: 16 } : { linkingLength: linkingLengthFor(size) }),
  });
  const base = await jobFor(count);
  const variants: PointJob[] = [
    base,
    await jobFor(10 * count),
    { ...base, threads: 1 },
    { ...base, precision: "float64" },
  ];
  if (job === "knn") variants.push({ ...base, k: 64 });
  const timers = variants.map((variant) => async () => {
    const { seconds, peakBytes, outputBytes } = await ours.time(variant);
    return { seconds, peakBytes: peakBytes - outputBytes };
  });
  const [plain, large, serial, wide, many] = await alternate(timers, runs);
  const values = [
    large.seconds / 10 / plain.seconds,
    serial.seconds / plain.seconds,
    wide.seconds / plain.seconds,
    large.peakBytes / (10 * count),
    many && many.seconds / 4 / plain.seconds,
  ];
  const cells = [`${job}, ${where.name}`, formatSeconds(plain.seconds), ...values.map(cell)];
  console.error(cells.join("  "));
  const targets = COLUMNS.map((column, i) =>
    values[i] ? verdict(`${cells[0]}; ${column.heading}`, values[i], column) : "",
  );
  return { cells, targets: targets.join("") };
}

async function run({ sizes, runs, only }: BenchSettings): Promise<Section[]> {
  // The larger set has ten times the points, so "--size 1e6,1e7" asks for this one table.
  const count = Math.min(...sizes, 1e6);
  const ours = new Ours();
  const rows: Awaited<ReturnType<typeof row>>[] = [];
  try {
    for (const job of ["knn", "fof"] as const) {
      for (const where of pointCases(only)) rows.push(await row(ours, job, where, count, runs));
    }
  } finally {
    ours.close();
  }
  const markdown = [
    `Each ratio is against the time in the second column: ${formatCount(count)} float32 points, two threads, k = 16. ` +
      `The bytes are the peak memory at ${formatCount(10 * count)} points, less the input and the output. ` +
      `Medians of ${runs} runs.`,
    table(
      ["Case", "Time", ...COLUMNS.map(({ heading }) => heading)],
      rows.map(({ cells }) => cells),
    ),
  ].join("\n\n");
  return [{ id: "growth", title: "Growth", markdown, targets: rows.map(({ targets }) => targets).join("") }];
}

export const suite: Suite = {
  summary: "how knn and fofLabels grow with points, threads, precision and k",
  run,
};
