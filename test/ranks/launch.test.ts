import { spawn } from "node:child_process";
import { once } from "node:events";
import { readdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { launchRanks, type RankTask } from "../../src/ranks/public";
import { packagePath } from "../../src/support/package-root";
import { mpiexec, nodeOn, processesWith, scratchFolder, useMpi } from "./jobs";

async function expectNothingLeft(folder: string): Promise<void> {
  await expect.poll(() => processesWith(folder), { timeout: 60_000 }).toEqual([]);
  expect(readdirSync(folder)).toEqual([]);
}

/** Reports, and then never gives its event loop a turn again. */
const blocks: RankTask<void> = (_world, _args, { onProgress }) => {
  onProgress(0.5);
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0);
};

describe("launchRanks", () => {
  it("runs a module, and returns each rank's result", async () => {
    const module = join(scratchFolder(), "my task.mjs");
    writeFileSync(
      module,
      "export default async (world, { scale }) => BigInt64Array.of(BigInt(world.rank) * scale);",
    );
    const folder = scratchFolder();
    const found = await launchRanks(module, {
      ranks: 2,
      launcher: await useMpi("mpich"),
      args: { scale: 2n ** 60n },
      folder,
    });
    expect(found).toEqual([BigInt64Array.of(0n), BigInt64Array.of(2n ** 60n)]);
    await expectNothingLeft(folder);
  });

  it("rejects with the message of the rank that failed, while another is busy", async () => {
    const folder = scratchFolder();
    const task: RankTask<void> = async (world) => {
      if (world.rank === 1) throw Object.assign(new Error("no such snapshot"), { code: "ENOENT" });
      await new Promise((resolve) => setTimeout(resolve, 1e6));
    };
    const launched = launchRanks(task, { ranks: 2, launcher: await useMpi("openmpi"), folder });
    await expect(launched).rejects.toMatchObject({
      message: "Rank 1 failed: no such snapshot",
      rank: 1,
      code: "ENOENT",
    });
    await expectNothingLeft(folder);
  });

  it("says so when a rank dies", async () => {
    const task: RankTask<unknown> = (world) =>
      world.rank ? process.kill(process.pid, "SIGKILL") : world.allGather(0);
    const launched = launchRanks(task, { ranks: 2, launcher: await useMpi("mpich") });
    await expect(launched).rejects.toThrow(/0 of 2 ranks returned a result.*killed.*signal:? 9/is);
  });

  it.each(["mpich", "openmpi"] as const)(
    "reports progress, and can be interrupted, under %s",
    async (family) => {
      const [folder, stopper] = [scratchFolder(), new AbortController()];
      const onProgress = (fraction: number): void => {
        if (fraction === 0.5) stopper.abort(new Error("enough"));
      };
      const options = {
        ranks: 2,
        launcher: await useMpi(family),
        folder,
        signal: stopper.signal,
        onProgress,
      };
      await expect(launchRanks(blocks, options)).rejects.toThrow("enough");
      await expectNothingLeft(folder);
    },
  );

  it("leaves no rank behind when its caller is killed", async () => {
    const [folder, script] = [scratchFolder(), join(scratchFolder(), "caller.js")];
    const launcher = (await mpiexec("mpich", 2)).slice(0, -2);
    writeFileSync(
      script,
      `require(${JSON.stringify(packagePath("src/ranks/launch/launch.ts"))}).launchRanks(${blocks}, {
        ...${JSON.stringify({ ranks: 2, launcher, folder })}, onProgress: (done) => done === 0.5 && console.log("running") })`,
    );
    const [node, ...args] = nodeOn(script);
    const caller = spawn(node, args, { stdio: ["ignore", "pipe", "inherit"] });
    await once(caller.stdout, "data");
    expect(processesWith(folder)).not.toEqual([]);
    caller.kill("SIGKILL");
    await expectNothingLeft(folder);
  });

  it("explains a function that uses a variable from around it", async () => {
    const outside = Math.random();
    await expect(launchRanks(() => outside, { ranks: 1 })).rejects.toThrow(
      /outside is not defined.*pass values in `args`/,
    );
  });

  it("refuses bad arguments before it starts anything", async () => {
    await expect(launchRanks(() => 0, { ranks: 0 })).rejects.toThrow(/ranks: expected a whole number from 1/);
    await expect(launchRanks(() => 0, { rank: 2 } as never)).rejects.toThrow(/Did you mean "ranks"/);
    await expect(launchRanks("missing.js", { ranks: 2 })).rejects.toThrow(/no module at .*missing.js/);
    await expect(launchRanks(Math.random, { ranks: 2 })).rejects.toThrow(/Use an arrow function/);
    await expect(launchRanks(() => 0, { ranks: 2, args: () => 0 })).rejects.toThrow(/could not be cloned/);
  });
});
