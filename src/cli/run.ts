import { existsSync } from "node:fs";
import Module from "node:module";
import { resolve } from "node:path";
import { pathToFileURL } from "node:url";
import type { Command } from "commander";

/** `halotree run`: a TypeScript file, with no project and no settings. */
export function addRunCommand(program: Command): void {
  // What follows the script is its own, even `--help`. Other commands keep taking options anywhere.
  const isRunning = process.argv[2] === "run";
  program
    .enablePositionalOptions(isRunning)
    .command("run")
    .description("run a TypeScript file that imports halotree; it may use await at the top level")
    .argument("<script>", "a .ts file")
    .argument("[arguments...]", "for the script, as process.argv.slice(2)")
    .passThroughOptions(isRunning)
    .action(runScript);
}

function registerLoader(): void {
  const { register, registerHooks } = Module as typeof Module & { registerHooks(hooks: object): void };
  if (!register) throw new Error(`halotree run needs Node 20.6 or later, and this is ${process.version}.`);
  // From this version on, `register` prints a deprecation warning.
  if (Number.parseInt(process.versions.node, 10) >= 26) registerHooks(require("./script-loader"));
  else register(pathToFileURL(require.resolve("./script-loader")));
}

function runScript(script: string, args: string[]): void {
  // `npm run script` starts us in the checkout, wherever the user typed it.
  if (process.env.npm_lifecycle_event === "script") process.chdir(process.env.INIT_CWD ?? ".");
  const path = resolve(script);
  if (!existsSync(path)) throw new Error(`${path} does not exist. Name a .ts file.`);
  registerLoader();
  process.setSourceMapsEnabled(true);
  process.argv = [process.execPath, path, ...args];
  // Not awaited, so that Node reports the script's errors as it does any program's, with their lines.
  void import(pathToFileURL(path).href);
}
