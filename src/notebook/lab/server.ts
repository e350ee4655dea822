import { type ChildProcess, spawn } from "node:child_process";
import type { Jupyter } from "./jupyter";
import type { Workspace } from "./workspace";

export interface ServerOptions {
  /** By default Jupyter takes the first free port from 8888. */
  port?: number;
  browser: boolean;
}

/** Starts JupyterLab on this machine's loopback address, behind Jupyter's own random token. */
export function startServer(jupyter: Jupyter, workspace: Workspace, options: ServerOptions): ChildProcess {
  const args = ["-m", "jupyterlab", "--ip=127.0.0.1", `--ServerApp.root_dir=${workspace.root}`];
  if (workspace.notebook) {
    const path = workspace.notebook.split("/").map(encodeURIComponent).join("/");
    args.push(`--LabApp.default_url=/lab/tree/${path}`);
  }
  if (options.port !== undefined) args.push(`--port=${options.port}`, "--ServerApp.port_retries=0");
  if (!options.browser) args.push("--no-browser");
  if (process.getuid?.() === 0) args.push("--allow-root");
  return spawn(jupyter.python, args, { cwd: workspace.root, env: jupyter.env, stdio: "inherit" });
}
