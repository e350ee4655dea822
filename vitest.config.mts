import { defineConfig } from "vitest/config";

export default defineConfig({
  test: {
    include: ["test/**/*.test.ts"],
    // These limits only catch hangs: speed is the benchmark's business.
    testTimeout: 300_000,
    hookTimeout: 600_000,
    // Without cached bytecode, each import of swiftsimio takes over ten seconds.
    env: { PYTHONDONTWRITEBYTECODE: "" },
  },
});
