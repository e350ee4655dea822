import { join } from "node:path";
import { expect, it } from "vitest";
import { cpuAddon } from "../../../src/support/addon/load";
import { runCommand } from "../../../src/support/run-command";
import { emulatedCudaAddonPath } from "./emulated-addon";

it.runIf(process.platform === "linux")(
  "runs every kernel under ASan, on every schedule, with the CPU's results",
  async () => {
    await cpuAddon();
    const binary = await emulatedCudaAddonPath({ sanitized: true });
    const env = {
      ...process.env,
      LD_PRELOAD: (await runCommand("c++", ["-print-file-name=libasan.so"])).trim(),
      // Node leaks by design, and ASan's stacks for catching use after return know nothing of fibres.
      ASAN_OPTIONS: "detect_leaks=0:detect_stack_use_after_return=0:malloc_context_size=0",
    };
    const script = join(__dirname, "sanitized-run.ts");
    const printed = await runCommand(process.execPath, ["--import", "tsx", script, binary], { env });
    expect(JSON.parse(printed)).toEqual(Array(36).fill([]));
  },
  900_000,
);
