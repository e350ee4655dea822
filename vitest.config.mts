import { realpathSync } from "node:fs";
import { availableParallelism, tmpdir } from "node:os";
import { require as requireTypeScript } from "tsx/cjs/api";
import { defineConfig } from "vitest/config";
import { BaseSequencer, type TestSpecification } from "vitest/node";

const { lacksCompiler, lacksLinuxCompiler } = requireTypeScript("./test/support/machine", import.meta.url);

// These compile C++ or drive a browser. Started last, one of them would run on alone.
const SLOW = /\/test\/(native|package|spatial\/cuda|notebook|figure|ranks)\//;

class SlowFirst extends BaseSequencer {
  async sort(files: TestSpecification[]) {
    const sorted = await super.sort(files);
    return sorted.sort((a, b) => Number(SLOW.test(b.moduleId)) - Number(SLOW.test(a.moduleId)));
  }
}

const unless = (lacks: (what: string) => boolean, ...files: string[]) =>
  lacks(files.join(", ")) ? files : [];

export default defineConfig({
  test: {
    include: ["test/**/*.test.ts"],
    exclude: [
      ...unless(lacksCompiler, "test/native/sanitizers.test.ts"),
      ...unless(lacksLinuxCompiler, "test/ranks/**", "test/spatial/cuda/**", "test/cli/doctor.test.ts"),
    ],
    // One more than the cores, as many tests wait on downloads, locks and other processes.
    maxWorkers: Math.min(availableParallelism() + 1, 6),
    sequence: { sequencer: SlowFirst },
    // These limits only catch hangs: speed is the benchmark's business.
    testTimeout: 600_000,
    hookTimeout: 900_000,
    env: {
      // Without cached bytecode, each import of swiftsimio takes over ten seconds.
      PYTHONDONTWRITEBYTECODE: "",
      // That of macOS is behind a link, so a child process would know its files by other paths.
      TMPDIR: realpathSync(tmpdir()),
    },
  },
});
