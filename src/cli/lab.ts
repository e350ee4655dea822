import { once } from "node:events";
import type { Command } from "commander";
import type { ServerOptions } from "../notebook/lab/server";
import { wholeNumber } from "./arguments";

/** `halotree lab`: JupyterLab, with the kernel and the notebooks ready. */
export function addLabCommand(program: Command): void {
  program
    .command("lab")
    .description("open JupyterLab, with the TypeScript kernel and the example notebooks ready")
    .argument("[path]", "a folder or notebook of your own, in place of the examples")
    .option(
      "--port <number>",
      "the port to listen on (default: the first free one from 8888)",
      wholeNumber(1, 65535),
    )
    .option("--no-browser", "print the address and do not open a browser")
    .action(runLab);
}

async function runLab(path: string | undefined, options: ServerOptions): Promise<void> {
  const { prepareJupyter } = await import("../notebook/lab/jupyter.js");
  const { startServer } = await import("../notebook/lab/server.js");
  const { prepareWorkspace } = await import("../notebook/lab/workspace.js");
  // `npm run lab -- path` starts us in the checkout, wherever the user typed it.
  const typedIn = path !== undefined && process.env.npm_lifecycle_event === "lab" && process.env.INIT_CWD;
  const workspace = prepareWorkspace(typedIn || process.cwd(), path);
  const server = startServer(await prepareJupyter(), workspace, options);
  // Ctrl-C at a terminal reaches Jupyter too, which asks before it stops; we only wait for its answer.
  process.on("SIGINT", () => process.stdin.isTTY || server.kill("SIGTERM"));
  for (const signal of ["SIGTERM", "SIGHUP"]) process.on(signal, () => server.kill("SIGTERM"));
  const [code] = await once(server, "exit");
  process.exitCode = code ?? 1;
}
