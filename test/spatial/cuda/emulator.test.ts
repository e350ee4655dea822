import { spawnSync } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, beforeAll, describe, expect, it } from "vitest";
import { packagePath } from "../../../src/support/package-root";
import { runCommand } from "../../../src/support/run-command";
import { EMULATOR_FOLDER, SCHEDULES, type Schedule } from "./emulated-addon";

const folder = mkdtempSync(join(tmpdir(), "halotree-emulator-"));
const program = join(folder, "broken_kernels");

beforeAll(async () => {
  const sources = ["-xc++", "broken_kernels.cu", "runtime.cpp", "scheduler.cpp", "streams.cpp"];
  const flags = ["-std=c++20", "-Wall", "-Wextra", "-Werror", "-fsanitize=address", "-Iinclude"];
  await runCommand("c++", [...flags, ...sources, "-o", program], { cwd: packagePath(EMULATOR_FOLDER) });
});

afterAll(() => rmSync(folder, { recursive: true }));

function outcome(kernel: string, state: "broken" | "repaired", schedule: Schedule): string {
  const env = { ASAN_OPTIONS: "detect_leaks=0:symbolize=0:detect_stack_use_after_return=0" };
  const { status, stderr } = spawnSync(program, [kernel, state, String(schedule)], { encoding: "utf8", env });
  if (status === 3) return "wrong result";
  return status === 0 ? "right" : stderr;
}

describe("the SIMT emulator", () => {
  it.each([
    ["blockBarrier", /wrong result/],
    ["divergentBarrier", /only 63 of 64 threads reached __syncthreads/],
    ["globalBounds", /heap-buffer-overflow/],
    ["sharedBounds", /heap-buffer-overflow/],
    ["freshMemory", /wrong result/],
    ["returnedLane", /waits for lane 16, which has returned/],
    ["ownMask", /is not in its own mask/],
    ["shuffleSource", /outside the mask/],
    ["mixedCollectives", /wait in different operations/],
    ["lostUpdate", /wrong result/],
    ["hostAccess", /use-after-poison/],
  ])("catches a fault in %s, and passes its repair", (kernel, report) => {
    for (const schedule of SCHEDULES) {
      expect(outcome(kernel, "broken", schedule)).toMatch(report);
      expect(outcome(kernel, "repaired", schedule)).toBe("right");
    }
  });

  it("catches a missing warp barrier that the forward schedule alone would hide", () => {
    const outcomes = (state: "broken" | "repaired"): string[] =>
      SCHEDULES.map((schedule) => outcome("warpBarrier", state, schedule));
    expect(outcomes("broken")).toEqual(["right", "wrong result", "wrong result"]);
    expect(outcomes("repaired")).toEqual(["right", "right", "right"]);
  });
});
