import { mkdirSync } from "node:fs";
import { dirname, join } from "node:path";
import { writeFileAtomically } from "../../support/atomic-file";
import { packagePath } from "../../support/package-root";
import { installedPythonEnvironment, pythonEnvironment } from "../../support/python-environment";

/** How to run the private Jupyter: `python -m jupyterlab` or `python -m nbconvert`, with `env`. */
export interface Jupyter {
  python: string;
  env: NodeJS.ProcessEnv;
}

/** Whether `halotree lab` is ready to start. Never installs anything. */
export function jupyterStatus(): { available: boolean; detail: string; remedy?: string } {
  const installed = installedPythonEnvironment("jupyter");
  if (installed) return { available: true, detail: `JupyterLab is in ${installed.folder}` };
  return {
    available: false,
    detail: "JupyterLab is not installed yet",
    remedy: "Run `halotree lab`, which installs it privately. It needs Python 3.11 or later.",
  };
}

/** Installs Jupyter if need be and registers the tslab kernel with it. The user's own Jupyter is not touched. */
export async function prepareJupyter(): Promise<Jupyter> {
  const { folder, python } = await pythonEnvironment("jupyter");
  const shared = join(folder, "share", "jupyter");
  // Absolute paths: the kernel must run on this Node, whatever comes first on the server's PATH.
  await writeJson(join(shared, "kernels", "tslab", "kernel.json"), {
    argv: [process.execPath, packagePath("dist", "notebook", "kernel", "main.js"), "{connection_file}"],
    display_name: "TypeScript",
    language: "typescript",
  });
  await writeJson(join(shared, "lab", "settings", "overrides.json"), {
    "@jupyterlab/apputils-extension:notification": { fetchNews: "false", checkForUpdates: false },
  });
  const home = join(folder, "home");
  await writeJson(join(home, "config", "jupyter_server_config.json"), {
    ServerApp: { jpserver_extensions: { jupyter_lsp: false } },
    MappingKernelManager: { default_kernel_name: "tslab" },
    LabApp: { check_for_updates_class: "jupyterlab.NeverCheckForUpdate", extension_manager: "readonly" },
  });
  const env = {
    ...process.env,
    JUPYTER_PATH: shared,
    JUPYTER_CONFIG_DIR: join(home, "config"),
    JUPYTER_DATA_DIR: join(home, "data"),
    IPYTHONDIR: join(home, "ipython"),
  };
  return { python, env };
}

function writeJson(path: string, value: unknown): Promise<void> {
  mkdirSync(dirname(path), { recursive: true });
  return writeFileAtomically(path, JSON.stringify(value, null, 2));
}
