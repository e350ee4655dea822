// `npm run tarball [-- platform ...]`: `npm pack`, with the CPU addon compiled for each platform.
import { cpSync, rmSync } from "node:fs";
import { resolve } from "node:path";
import { parseArgs } from "node:util";
import { buildAddon } from "../src/support/addon/build";
import { prebuiltPath, zigRecipe } from "../src/support/addon/load";
import { PLATFORMS } from "../src/support/addon/toolchain";
import { checkChoice } from "../src/support/options";
import { packagePath } from "../src/support/package-root";
import { runCommand } from "../src/support/run-command";

async function makeTarball(): Promise<string> {
  const { positionals } = parseArgs({ allowPositionals: true });
  const named = positionals.map((name) => checkChoice("platform", name, PLATFORMS));
  const copies = new Map<string, string>();
  for (const platform of named.length > 0 ? named : PLATFORMS)
    copies.set(await buildAddon(zigRecipe(platform)), prebuiltPath(platform));

  const destination = process.env.INIT_CWD ?? process.cwd();
  try {
    for (const [from, to] of copies) cpSync(from, to);
    const printed = await runCommand("npm", ["pack", "--pack-destination", destination], {
      cwd: packagePath(),
    });
    return resolve(destination, printed.trim().split("\n").at(-1) ?? "");
  } finally {
    // Left here, they would take the place of this machine's own build.
    rmSync(packagePath("prebuilt"), { recursive: true, force: true });
  }
}

makeTarball().then(console.log, (error: Error) => {
  console.error(error.message);
  process.exitCode = 1;
});
