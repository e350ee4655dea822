import { join } from "node:path";
import { expect, it } from "vitest";
import { buildAddon } from "../../src/support/addon/build";
import { runCommand } from "../../src/support/run-command";

async function runUnder(name: string, defines: Record<string, string>, cases: number, test = "core_test") {
  const program = await buildAddon({
    name: `${test.replace("_", "-")}-${name}`,
    addon: join(__dirname, `${test}.cmake`),
    sources: ["native/cpu", "test/native"],
    defines,
  });
  // Older sanitizer runtimes fail at start-up under the address randomisation of newer kernels.
  const fixedAddresses = await runCommand("setarch", ["-R", "true"]).then(
    () => true,
    () => false,
  );
  return fixedAddresses
    ? runCommand("setarch", ["-R", program, String(cases)])
    : runCommand(program, [String(cases)]);
}

it("equals brute force at every SIMD level under ASan and UBSan", { timeout: 900_000 }, async () => {
  const printed = await runUnder("address", { HALOTREE_SANITIZE: "address,undefined" }, 56);
  expect(printed).toMatch(/^\d{4,} checks, 0 failed$/m);
});

it("decodes HDF5 chunks, and stays in its memory when they are damaged", { timeout: 900_000 }, async () => {
  const printed = await runUnder("address", { HALOTREE_SANITIZE: "address,undefined" }, 600, "decoder_fuzz");
  expect(printed).toMatch(/^\d{4,} refused\n\d{4,} checks, 0 failed$/m);
});

// The threads' logic is the same at every level, so one is enough.
it("has no data race under TSan", { timeout: 900_000 }, async () => {
  const printed = await runUnder("thread", { HALOTREE_SANITIZE: "thread", HALOTREE_PORTABLE_ONLY: "ON" }, 14);
  expect(printed).toMatch(/^\d{4,} checks, 0 failed$/m);
});
