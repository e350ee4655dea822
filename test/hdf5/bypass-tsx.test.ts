import { execFileSync } from "node:child_process";
import { expect, it } from "vitest";
import { packagePath } from "../../src/support/package-root";

const PROGRAM = `
const [ours, theirs] = process.argv.slice(1);
(async () => {
  if (ours) await require(ours).loadLibrary();
  const factory = String((await import(require("node:url").pathToFileURL(theirs))).default);
  console.log(require("node:fs").readFileSync(theirs, "utf8").includes(factory));
})()`;

function isAsShipped(library: string): string {
  const h5wasm = packagePath("node_modules", "h5wasm", "dist", "node", "hdf5_util.js");
  const args = ["--import", "tsx", "-e", PROGRAM, library, h5wasm];
  return String(execFileSync(process.execPath, args, { cwd: packagePath() })).trim();
}

it("loads h5wasm as it is shipped, where tsx would rewrite it", () => {
  expect([isAsShipped(packagePath("dist", "hdf5", "library.js")), isAsShipped("")]).toEqual([
    "true",
    "false",
  ]);
});
