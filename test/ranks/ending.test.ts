import { randomUUID } from "node:crypto";
import { existsSync, mkdirSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { describe, expect, it, onTestFinished, vi } from "vitest";
import { isolation } from "../../scripts/isolated-mpi";
import { buildTransport } from "../../src/ranks/addon";
import { detectLaunch, findMpi, type MpiInstallation } from "../../src/ranks/installations";
import { packagePath } from "../../src/support/package-root";
import { mpiexec, nodeOn, processesWith, run, scratchFolder } from "./jobs";

const program = nodeOn(join(__dirname, "ending-program.ts"));
const TIMED_OUT = 124;

describe.each(["mpich", "openmpi"] as const)("a script under %s", (family) => {
  it("finds the launcher's own MPI, and ends by itself", async () => {
    const { status, output } = await run([
      ...(await mpiexec(family, 2)),
      "env",
      "-u",
      "HALOTREE_MPI",
      ...program,
    ]);
    expect(output).toContain("rank 0 of 2 has label 0");
    expect(output).toContain("rank 1 of 2 has label 0");
    expect(status).toBe(0);
  });

  it.each([
    ["throws", /rank 1 of 2 failed: Error: the disk caught fire/],
    ["is killed", /signal:? 9/i],
    ["returns", /Rank 1 ended while other ranks were in fofLabels/],
  ])("ends, and leaves nothing behind, when a rank %s", async (fate, message) => {
    const tag = randomUUID();
    const { status, output } = await run([...(await mpiexec(family, 2)), ...program, fate, tag]);
    expect(output).toMatch(message);
    expect(output).not.toContain("has label");
    expect([0, TIMED_OUT]).not.toContain(status);
    await expect.poll(() => processesWith(tag), { timeout: 30_000 }).toEqual([]);
    const sharedMemory = output.match(/\/dev\/shm\/\S+/g) ?? [];
    expect(sharedMemory).not.toEqual([]);
    expect(sharedMemory.filter(existsSync)).toEqual([]);
  });
});

describe("the launch", () => {
  it("is not needed", async () => {
    expect(await run(program)).toEqual({ status: 0, output: "rank 0 of 1 has label 0\n" });
  });

  it("is refused if it belongs to another MPI", async () => {
    await mpiexec("mpich", 2);
    const { status, output } = await run([
      ...(await mpiexec("openmpi", 2)),
      "env",
      "HALOTREE_MPI=mpich",
      ...program,
    ]);
    expect(output).toMatch(/one of 2 ranks .* another kind of MPI/);
    expect(status).not.toBe(0);
  });

  it("is refused if MPI did not hear from it, as under an srun with no PMI", async () => {
    await mpiexec("mpich", 2);
    const { status, output } = await run([
      ...isolation(),
      "env",
      "SLURM_STEP_NUM_TASKS=4",
      "timeout",
      "120",
      ...program,
    ]);
    expect(output).toMatch(/one of 4 ranks .* MPI counts 1.* srun --mpi=/);
    expect(status).toBe(1);
  });

  it("is refused before MPICH aborts, under an srun that speaks PMIx", async () => {
    await mpiexec("mpich", 2);
    const slurm = ["SLURM_STEP_NUM_TASKS=4", "SLURM_MPI_TYPE=pmix", "PMIX_RANK=0", "PMIX_NAMESPACE=job"];
    const { status, output } = await run([...isolation(), "env", ...slurm, "timeout", "120", ...program]);
    expect(output).toMatch(/srun speaks PMIx.* srun --mpi=pmi2/);
    expect(status).toBe(1);
  });

  it.each([
    ["a command typed into its shell is alone", "set -m", "undefined"],
    ["its own command is a rank", "set +m", "4"],
  ])("of srun --pty: %s", async (_, jobControl, size) => {
    const detect = `console.log("size " + require("${packagePath("dist/ranks/installations")}").detectLaunch()?.size)`;
    const slurm = "export SLURM_STEP_NUM_TASKS=4 SLURM_PTY_PORT=1 SLURM_TASK_PID=$$";
    const shell = ["bash", "-c", `${slurm}; ${jobControl}; "$@"; true`, "-", process.execPath, "-e", detect];
    const { output } = await run(["python3", "-c", "import pty, sys; pty.spawn(sys.argv[1:])", ...shell]);
    expect(output.trim()).toBe(`size ${size}`);
  });

  it("uses what was compiled on another node, where there is no mpicxx", async () => {
    const launcher = await mpiexec("mpich", 2);
    const bin = join(scratchFolder(), "bin");
    const compiler = join(bin, "mpicxx");
    mkdirSync(bin);
    writeFileSync(compiler, `#!/bin/sh\nexec ${findMpi()?.compiler} "$@"\n`, { mode: 0o755 });
    vi.stubEnv("HALOTREE_MPI", dirname(bin));
    const binary = await buildTransport(findMpi() as MpiInstallation);
    onTestFinished(() => rmSync(dirname(binary), { recursive: true }));
    rmSync(compiler);
    const { status, output } = await run([...launcher, "env", `HALOTREE_MPI=${dirname(bin)}`, ...program]);
    expect(output).toMatch(/rank 1 of 2 has label/);
    expect(status).toBe(0);
  });

  it.each([
    [{}, undefined],
    [{ SLURM_NTASKS: "8", SLURM_PROCID: "0" }, undefined],
    [{ SLURM_STEP_NUM_TASKS: "1", PMIX_RANK: "0" }, undefined],
    [
      { SLURM_STEP_NUM_TASKS: "8", PMIX_RANK: "3" },
      { size: 8, family: undefined },
    ],
    [
      { SLURM_STEP_NUM_TASKS: "2", OMPI_COMM_WORLD_SIZE: "8" },
      { size: 8, family: "openmpi" },
    ],
    [
      { SLURM_STEP_NUM_TASKS: "2", PMI_SIZE: "8", MPI_LOCALNRANKS: "1" },
      { size: 8, family: "mpich" },
    ],
    [{ PALS_RANKID: "0" }, { size: undefined, family: undefined }],
  ])("is read from %o", (env, wanted) => {
    const launch = detectLaunch(env);
    expect(launch && { size: launch.size, family: launch.family }).toEqual(wanted);
  });
});
