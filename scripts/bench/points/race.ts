// The method of the kNN and FoF suites: screen every peer once, then alternate the fastest with halotree.
import { mkdtempSync, rmSync } from "node:fs";
import { join } from "node:path";
import { cachePath } from "../../../src/support/cache-folder";
import { barChart } from "../bar-chart";
import { formatBytes, formatCount, formatRatio, formatSeconds, table } from "../format";
import { alternate, type Measurement } from "../measure";
import type { BenchSettings, Section } from "../suite";
import { Ours, Peers, type PointCase, type PointJob, pointCases } from "./contenders";
import { cosmologicalSource, pointsFile, readValues } from "./inputs";

export interface Race {
  id: string;
  title: string;
  peers: readonly { name: string; periodic: boolean }[];
  parameters(count: number): Pick<PointJob, "k" | "linkingLength" | "radii">;
  /** Returns a function that throws unless a peer's answer to this job agrees with ours. */
  checker(pos: Float32Array, job: PointJob): Promise<(theirs: Float64Array) => void>;
}

interface Screening {
  peer: string;
  shuffled: number;
  sorted?: number;
}

interface Outcome {
  name: string;
  peer: string;
  theirs: Measurement & { runs: number };
  ours: Measurement;
  screenings: Screening[];
}

/** The slower peers would take minutes a case on more. */
const SCREENING_SIZE = 1e6;
const SCREENING_SECONDS = 6;
/** Without --full, the peer of a case is not run again after this long. */
const PEER_SECONDS = 45;

class Referee {
  private readonly ours = new Ours();

  constructor(
    private readonly race: Race,
    private readonly settings: BenchSettings,
    private readonly peers: Peers,
  ) {}

  private async job({ kind, boxSize }: PointCase, count: number): Promise<PointJob> {
    const input = await pointsFile(kind, count);
    return { input, boxSize, threads: this.settings.threads, ...this.race.parameters(count) };
  }

  /** Returns a function that times a peer on this job and checks its answer. */
  private async checkedTimer(job: PointJob): Promise<(peer: string, limit?: number) => Promise<Measurement>> {
    const check = await this.race.checker(readValues(job.input, Float32Array), job);
    return async (peer, limit) => {
      const folder = mkdtempSync(cachePath("bench", "answer-"));
      try {
        const output = join(folder, peer);
        const measured = await this.peers.time(peer, { ...job, output }, limit);
        if (measured.seconds < Infinity) check(readValues(output, Float64Array));
        return measured;
      } catch (cause) {
        throw new Error(`${peer} on ${job.input}, box ${job.boxSize}: ${cause}`, { cause });
      } finally {
        rmSync(folder, { recursive: true });
      }
    };
  }

  private async screen(pointCase: PointCase, count: number, withSorted: boolean): Promise<Screening[]> {
    const job = await this.job(pointCase, count);
    const time = await this.checkedTimer(job);
    const screenings: Screening[] = [];
    for (const { name: peer, periodic } of this.race.peers) {
      if (!this.peers.versions[peer] || (job.boxSize && !periodic)) continue;
      // Only the fastest matters here, so the rest stop once they have lost; the first always ends.
      const best = Math.min(...screenings.map(({ shuffled }) => shuffled));
      const limit =
        screenings.length === 0 ? undefined : withSorted ? Math.max(best, SCREENING_SECONDS) : best + 0.2;
      const screening: Screening = { peer, shuffled: (await time(peer, limit)).seconds };
      if (withSorted) {
        const input = await pointsFile(pointCase.kind, count, "z");
        screening.sorted = (await this.peers.time(peer, { ...job, input }, SCREENING_SECONDS)).seconds;
      }
      screenings.push(screening);
    }
    return screenings;
  }

  async run(pointCase: PointCase, count: number): Promise<Outcome> {
    const screenings = await this.screen(pointCase, Math.min(count, SCREENING_SIZE), count <= SCREENING_SIZE);
    const { peer } = screenings.reduce((best, next) => (next.shuffled < best.shuffled ? next : best));
    const job = await this.job(pointCase, count);
    // Screening has checked the peers at its own size.
    let timeChecked = count > SCREENING_SIZE ? await this.checkedTimer(job) : undefined;
    const timePeer = (): Promise<Measurement> => {
      const timing = timeChecked?.(peer) ?? this.peers.time(peer, job);
      timeChecked = undefined;
      return timing;
    };
    const { runs, full } = this.settings;
    const [theirs, ours] = await alternate(
      [timePeer, () => this.ours.time(job)],
      runs,
      full ? Infinity : PEER_SECONDS,
    );
    const times = `${peer} ${formatSeconds(theirs.seconds)}, halotree ${formatSeconds(ours.seconds)}`;
    console.error(`${this.race.id}, ${formatCount(count)}, ${pointCase.name}: ${times}`);
    return { name: pointCase.name, peer, theirs, ours, screenings };
  }

  close(): void {
    this.ours.close();
    this.peers.close();
  }
}

function screeningTable(peers: readonly string[], outcomes: readonly Outcome[]): string {
  const time = (seconds = Infinity): string =>
    seconds < Infinity ? formatSeconds(seconds) : `over ${SCREENING_SECONDS} s`;
  const rows = outcomes.map(({ name, screenings }) => [
    name,
    ...peers.map((peer) => {
      const found = screenings.find((screening) => screening.peer === peer);
      return found ? `${time(found.shuffled)} / ${time(found.sorted)}` : "no periodic box";
    }),
  ]);
  return `One run of every peer, on shuffled / z-sorted points:\n\n${table(["Case", ...peers], rows)}`;
}

function report(
  race: Race,
  count: number,
  outcomes: Outcome[],
  peers: Peers,
  settings: BenchSettings,
): Section {
  const rows = outcomes.map(({ name, peer, theirs, ours }) => [
    name,
    theirs.runs < settings.runs ? `${peer} (runs: ${theirs.runs})` : peer,
    ...[theirs, ours].map(({ seconds }) => formatSeconds(seconds)),
    `**${formatRatio(theirs.seconds / ours.seconds)}**`,
    ...[theirs, ours].map(({ peakBytes }) => formatBytes(peakBytes)),
  ]);
  const names = race.peers.map(({ name }) => name);
  const present = names.filter((name) => peers.versions[name]);
  const versions = names.map((name) => `${name} ${peers.versions[name] ?? "(not installed, so not run)"}`);
  const title = `${race.title}, ${formatCount(count)} points`;
  const duels = outcomes.map(({ name, peer, theirs, ours }) => ({
    name,
    peer,
    peerSeconds: theirs.seconds,
    ourSeconds: ours.seconds,
  }));
  const markdown = [
    table(["Case", "Fastest peer", "Its time", "halotree", "Ratio", "Its memory", "halotree's"], rows),
    count <= SCREENING_SIZE
      ? screeningTable(present, outcomes)
      : `Each case's peer is the one that was fastest on ${formatCount(SCREENING_SIZE)} points.`,
    `Medians of ${settings.runs} runs, with ${settings.threads} threads allowed. Peers: ${versions.join(", ")}. ` +
      `Cosmological points: \`${cosmologicalSource().name}\`.`,
  ].join("\n\n");
  return {
    id: `${race.id}-${formatCount(count).replace(".", "-")}`,
    title,
    markdown,
    svg: barChart(title, duels),
  };
}

export async function runRace(race: Race, settings: BenchSettings): Promise<Section[]> {
  const cases = pointCases(settings.only);
  const peers = await Peers.start(settings.threads);
  const referee = new Referee(race, settings, peers);
  try {
    const sections: Section[] = [];
    for (const count of settings.sizes) {
      const outcomes: Outcome[] = [];
      for (const pointCase of cases) outcomes.push(await referee.run(pointCase, count));
      sections.push(report(race, count, outcomes, peers, settings));
    }
    return sections;
  } finally {
    referee.close();
  }
}
