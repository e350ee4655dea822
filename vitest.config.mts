import { availableParallelism } from "node:os";
import { defineConfig } from "vitest/config";
import { BaseSequencer, type TestSpecification } from "vitest/node";

// These compile C++ or drive a browser. Started last, one of them would run on alone.
const SLOW = /\/test\/(native|package|spatial\/cuda|notebook|figure|ranks)\//;

class SlowFirst extends BaseSequencer {
  async sort(files: TestSpecification[]) {
    const sorted = await super.sort(files);
    return sorted.sort((a, b) => Number(SLOW.test(b.moduleId)) - Number(SLOW.test(a.moduleId)));
  }
}

export default defineConfig({
  test: {
    include: ["test/**/*.test.ts"],
    // One more than the cores, as many tests wait on downloads, locks and other processes.
    maxWorkers: Math.min(availableParallelism() + 1, 6),
    sequence: { sequencer: SlowFirst },
    // These limits only catch hangs: speed is the benchmark's business.
    testTimeout: 600_000,
    hookTimeout: 900_000,
    // Without cached bytecode, each import of swiftsimio takes over ten seconds.
    env: { PYTHONDONTWRITEBYTECODE: "" },
  },
});
