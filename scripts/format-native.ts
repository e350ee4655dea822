// Checks the formatting of all C++ and CUDA, or with --write mends it.
import { readdirSync } from "node:fs";
import { join } from "node:path";
import { packagePath } from "../src/support/package-root";
import { pythonEnvironment } from "../src/support/python-environment";
import { runCommand } from "../src/support/run-command";

async function main(): Promise<void> {
  const files = ["native", "test"].flatMap((folder) =>
    readdirSync(packagePath(folder), { recursive: true, encoding: "utf8" })
      .filter((name) => /\.([ch]pp|cuh?|h|inc)$/.test(name))
      .map((name) => packagePath(folder, name)),
  );
  const { folder } = await pythonEnvironment("format");
  const mode = process.argv.includes("--write") ? ["-i"] : ["--dry-run", "--Werror"];
  await runCommand(join(folder, "bin", "clang-format"), [...mode, ...files]);
}

main().catch((error: Error) => {
  console.error(`${error.message}\n"npm run format" mends formatting.`);
  process.exitCode = 1;
});
