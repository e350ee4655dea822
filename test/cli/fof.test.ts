// The built command, as a job script meets it.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { readdirSync, readFileSync, watch, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it, vi } from "vitest";
import { drawProgress } from "../../src/cli/terminal";
import { sampleData } from "../../src/snapshot/public";
import { packagePath } from "../../src/support/package-root";
import { scratchFolder } from "../fixtures/paths";

const HALOTREE = [process.execPath, packagePath("dist", "cli", "main.js")];

async function run([program, ...args]: string[], cwd: string, started?: (pid: number) => void) {
  const child = spawn(program, args, { cwd });
  started?.(child.pid as number);
  const text = async (stream: typeof child.stdout): Promise<string> => (await stream.toArray()).join("");
  const [stdout, stderr, [status]] = await Promise.all([
    text(child.stdout),
    text(child.stderr),
    once(child, "close"),
  ]);
  return { stdout, stderr, status };
}

describe("halotree fof", () => {
  it("writes a few plain lines to a batch log", async () => {
    const folder = scratchFolder();
    const { stdout, stderr, status } = await run(
      [...HALOTREE, "fof", sampleData.snapshot, "--no-snapshot"],
      folder,
    );
    expect([status, stderr]).toEqual([0, ""]);
    expect(stdout).toMatch(/^Linked 32768 darkMatter.*\nFound 57 groups.*\nWrote snap_0003_groups.hdf5\n$/);
    expect(readdirSync(folder)).toEqual(["snap_0003_groups.hdf5"]);
  });

  it("draws a bar on a terminal", () => {
    const write = vi.fn();
    vi.stubEnv("TERM", "xterm");
    const stream = vi
      .spyOn(process, "stderr", "get")
      .mockReturnValue({ isTTY: true, columns: 80, write } as never);
    drawProgress("Finding haloes", 0.5);
    stream.mockRestore();
    vi.unstubAllEnvs();
    expect(write.mock.calls[0][0]).toContain("\r[############            ]  50% Finding haloes");
  });

  it("fails with one line and a status", async () => {
    const folder = scratchFolder();
    expect(await run([...HALOTREE, "fof", "none.yml"], folder)).toEqual({
      stdout: "",
      stderr: "halotree: none.yml: no such file.\n",
      status: 1,
    });
    expect(await run([...HALOTREE, "fof", "--hidro", "x"], folder)).toMatchObject({
      stderr: expect.stringContaining("Did you mean --hydro"),
      status: 1,
    });
  });

  it("keeps the last run's outputs when there is no room for the new ones", async () => {
    const folder = scratchFolder();
    writeFileSync(join(folder, "snap_0003_groups.hdf5"), "earlier");
    const limited = ["sh", "-c", 'ulimit -f 2000; exec "$@"', "sh", ...HALOTREE, "fof", sampleData.snapshot];
    const { stderr, status } = await run(limited, folder);
    expect(status).toBe(1);
    expect(stderr).toMatch(
      /^halotree: Nothing was written, as snap_0003_fof.hdf5 failed.*disk is probably full/,
    );
    expect(readdirSync(folder)).toEqual(["snap_0003_groups.hdf5"]);
    expect(readFileSync(join(folder, "snap_0003_groups.hdf5"), "utf8")).toBe("earlier");
  });

  it("leaves nothing when it is stopped while writing", async () => {
    const folder = scratchFolder();
    const watcher = watch(folder);
    const command = [...HALOTREE, "fof", sampleData.snapshot, "-P", "Snapshots:compression:9"];
    const { status, stderr } = await run(command, folder, (pid) =>
      watcher.once("change", () => process.kill(pid, "SIGTERM")),
    );
    watcher.close();
    expect([status, stderr, readdirSync(folder)]).toEqual([143, "halotree: stopped by SIGTERM.\n", []]);
  });
});
