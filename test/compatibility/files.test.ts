// The files in release-*/ were written and summarised by that release, through record-release.ts.
import { copyFileSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import * as halotree from "../../src";
import { packagePath } from "../../src/support/package-root";
import { runCommand } from "../../src/support/run-command";
import { scratchFolder } from "../fixtures/paths";
import { FOF_ARGUMENTS, SNAPSHOTS, summarise, TABLES } from "./release-files";

describe.each(readdirSync(__dirname).filter((name) => /^release-\d/.test(name)))(
  "the files of %s",
  (name) => {
    const folder = join(__dirname, name);
    const text = (...path: string[]): string => readFileSync(join(...path), "utf8");

    it("open whole, and hold what that release read in them", async () => {
      expect(await summarise(halotree, folder)).toBe(text(folder, "contents.txt"));
    });

    it("are what the same command writes today, from that release's saved region", async () => {
      const cwd = scratchFolder();
      copyFileSync(join(folder, SNAPSHOTS[0]), join(cwd, SNAPSHOTS[0]));
      await runCommand(process.execPath, [packagePath("dist", "cli", "main.js"), ...FOF_ARGUMENTS], { cwd });
      for (const table of TABLES) expect(text(cwd, table)).toBe(text(folder, table));
      expect(await summarise(halotree, cwd)).toBe(text(folder, "contents.txt"));
    });
  },
);
