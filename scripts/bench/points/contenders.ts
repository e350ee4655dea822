import { join } from "node:path";
import { pythonEnvironment } from "../../../src/support/python-environment";
import type { Measurement } from "../measure";
import { Runner, TYPESCRIPT } from "../runner";
import { BOX_SIZE, INPUT_KINDS, type InputKind } from "./inputs";

/** What ours.ts and peers.py are sent. It has one of `k`, `linkingLength`, `radii` and `call`. */
export interface PointJob {
  input: string;
  /** Only the first rows of the input. */
  rows?: number;
  boxSize: number;
  threads: number;
  k?: number;
  linkingLength?: number;
  radii?: number[];
  /** Ours alone. */
  call?: "zsort" | "buildTree";
  precision?: "float32" | "float64";
  /** Where a peer writes its k-th distances, labels or pair counts, as float64. */
  output?: string;
}

export interface OurMeasurement extends Measurement {
  inputBytes: number;
  outputBytes: number;
}

export interface PointCase {
  name: string;
  kind: InputKind;
  boxSize: number;
}

const WARM_UP_ROWS = 2000;

export function pointCases(only = ""): PointCase[] {
  const cases = INPUT_KINDS.flatMap((kind) => [
    { name: `${kind}, open`, kind, boxSize: 0 },
    { name: `${kind}, periodic`, kind, boxSize: BOX_SIZE },
  ]);
  const chosen = cases.filter(({ name }) => name.includes(only));
  if (chosen.length > 0) return chosen;
  throw new Error(`--only ${only} matches no case. The cases: ${cases.map(({ name }) => name).join("; ")}.`);
}

/** JSON has no NaN. */
const restoreNaN = <T extends Measurement>(found: T): T => ({
  ...found,
  peakBytes: found.peakBytes ?? Number.NaN,
});

export class Ours {
  private readonly runner = new Runner(process.execPath, [
    "--expose-gc",
    ...TYPESCRIPT,
    join(__dirname, "ours.ts"),
  ]);

  async time(job: PointJob): Promise<OurMeasurement> {
    if (!this.runner.isRunning) await this.runner.ask({ ...job, rows: WARM_UP_ROWS });
    return restoreNaN(await this.runner.ask<OurMeasurement>(job));
  }

  close(): void {
    this.runner.close();
  }
}

export class Peers {
  private constructor(
    private readonly runner: Runner,
    /** Of those that can be imported. */
    readonly versions: Record<string, string>,
  ) {}

  static async start(threads: number): Promise<Peers> {
    const { python } = await pythonEnvironment("bench");
    const runner = new Runner(python, [join(__dirname, "peers.py")], { OMP_NUM_THREADS: String(threads) });
    return new Peers(runner, await runner.ask({}));
  }

  /** Gives Infinity for the seconds of a peer that had to be stopped. */
  async time(peer: string, job: PointJob, limitSeconds = 86_400): Promise<Measurement> {
    await this.runner.ask({ ...job, peer, rows: WARM_UP_ROWS, output: undefined });
    const found = await this.runner.askWithin<Measurement>({ ...job, peer }, limitSeconds);
    return found ? restoreNaN(found) : { seconds: Infinity, peakBytes: Number.NaN };
  }

  close(): void {
    this.runner.close();
  }
}
