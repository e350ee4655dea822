import { spawn } from "node:child_process";
import { once } from "node:events";
import { readdirSync, statSync, utimesSync } from "node:fs";
import { dirname, join } from "node:path";
import { setTimeout } from "node:timers/promises";
import { expect, it, onTestFinished } from "vitest";
import { withFolderLock } from "../../src/support/folder-lock";
import { packagePath } from "../../src/support/package-root";
import { scratchFolder } from "../ranks/jobs";

it("waits for a live holder, and takes over from a killed one before its lock expires", async () => {
  const folder = join(scratchFolder(), "build");
  const hold = `require(process.argv[1]).withFolderLock(process.argv[2], () =>
    new Promise(() => { console.log("held"); setInterval(() => {}, 1000); }))`;
  const holder = spawn(process.execPath, ["-e", hold, packagePath("dist/support/folder-lock.js"), folder]);
  onTestFinished(() => void holder.kill("SIGKILL"));
  await once(holder.stdout, "data");

  let [inside, most] = [0, 0];
  const work = async (): Promise<void> => {
    most = Math.max(most, ++inside);
    await setTimeout(20);
    inside--;
  };
  const waiting = [1, 2, 3].map(() => withFolderLock(folder, work));
  await setTimeout(300);
  expect(most).toBe(0);

  holder.kill("SIGSTOP");
  // A lock from tomorrow never expires.
  const tomorrow = new Date(statSync(`${folder}.lock`).mtimeMs + 24 * 3600 * 1000);
  utimesSync(`${folder}.lock`, tomorrow, tomorrow);
  holder.kill("SIGKILL");
  await Promise.all(waiting);
  expect(most).toBe(1);
  expect(readdirSync(dirname(folder))).toEqual([]);
});
