import { readFileSync, writeFileSync } from "node:fs";

export interface Measurement {
  seconds: number;
  /** The most resident memory during the job, beyond what the process had before it. NaN if unknown. */
  peakBytes: number;
}

export function median(values: readonly number[]): number {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

/**
 * Runs the contenders in turn, `runs` times over, so that a slow spell hits all alike. Returns medians.
 * A contender sits out the remaining runs once its timings add up to `budgetSeconds`.
 */
export async function alternate(
  contenders: readonly (() => Promise<Measurement>)[],
  runs: number,
  budgetSeconds = Infinity,
): Promise<(Measurement & { runs: number })[]> {
  const found = contenders.map((): Measurement[] => []);
  for (let run = 0; run < runs; run++) {
    for (const [i, contender] of contenders.entries()) {
      const spent = found[i].reduce((sum, { seconds }) => sum + seconds, 0);
      if (spent < budgetSeconds) found[i].push(await contender());
    }
  }
  return found.map((all) => ({
    runs: all.length,
    seconds: median(all.map(({ seconds }) => seconds)),
    peakBytes: median(all.map(({ peakBytes }) => peakBytes)),
  }));
}

function statusBytes(key: string): number {
  return 1024 * Number(new RegExp(`${key}:\\s*(\\d+)`).exec(readFileSync("/proc/self/status", "utf8"))?.[1]);
}

/** Only Linux can reset a process's high-water mark. */
function resetPeak(): boolean {
  try {
    writeFileSync("/proc/self/clear_refs", "5");
    return true;
  } catch {
    return false;
  }
}

/** Times a job in this process. */
export async function measure<T>(job: () => T | Promise<T>): Promise<Measurement & { result: T }> {
  const before = resetPeak() ? statusBytes("VmRSS") : Number.NaN;
  const start = performance.now();
  const result = await job();
  const seconds = (performance.now() - start) / 1000;
  return { result, seconds, peakBytes: Number.isNaN(before) ? before : statusBytes("VmHWM") - before };
}
