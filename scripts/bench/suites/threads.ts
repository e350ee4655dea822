import { formatCount, formatRatio, formatSeconds, table, verdict } from "../format";
import { alternate } from "../measure";
import { Ours, type PointJob, pointCases } from "../points/contenders";
import { linkingLengthFor, pointsFile } from "../points/inputs";
import type { BenchSettings, Section, Suite } from "../suite";

const LEAST_EFFICIENCY = 0.9;

const callsFor = (count: number): Record<string, Partial<PointJob>> => ({
  zsort: { call: "zsort" },
  buildTree: { call: "buildTree" },
  fofLabels: { linkingLength: linkingLengthFor(count) },
  knn: { k: 16 },
  pairCounts: { radii: [0.25, 0.5, 1].map((share) => share * linkingLengthFor(count)) },
});

async function section(ours: Ours, count: number, { runs, threads, only }: BenchSettings): Promise<Section> {
  const rows: string[][] = [];
  let targets = "";
  for (const [call, parameters] of Object.entries(callsFor(count))) {
    for (const { name, kind, boxSize } of pointCases(only ?? "periodic")) {
      const job = { input: await pointsFile(kind, count), boxSize, ...parameters };
      const timers = [1, threads].map((allowed) => () => ours.time({ ...job, threads: allowed }));
      const [one, all] = (await alternate(timers, runs)).map(({ seconds }) => seconds);
      rows.push([`\`${call}\`, ${name}`, formatSeconds(one), formatSeconds(all), formatRatio(one / all)]);
      targets += verdict(`${call}, ${name}; speed-up`, one / all, { least: LEAST_EFFICIENCY * threads });
    }
  }
  const markdown = `${table(["Call", "One thread", `${threads} threads`, "Speed-up"], rows)}\n\nMedians of ${runs} runs.`;
  const size = formatCount(count);
  return { id: `threads-${size.replace(".", "-")}`, title: `Threads, ${size} points`, markdown, targets };
}

export const suite: Suite = {
  summary: "each call on points, with all threads against one",
  async run(settings) {
    const ours = new Ours();
    try {
      const sections: Section[] = [];
      for (const count of settings.sizes) sections.push(await section(ours, count, settings));
      return sections;
    } finally {
      ours.close();
    }
  },
};
