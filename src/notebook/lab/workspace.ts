import { copyFileSync, existsSync, mkdirSync, readdirSync, rmSync, statSync, symlinkSync } from "node:fs";
import { basename, dirname, join, resolve } from "node:path";
import { isCheckout, packagePath } from "../../support/package-root";

const EXAMPLES = "halotree-notebooks";
const FIRST_NOTEBOOK = "quickstart.ipynb";

/** What JupyterLab serves, and the notebook it opens first, relative to `root`. */
export interface Workspace {
  root: string;
  notebook?: string;
}

/**
 * Readies a folder for notebooks. Without `folder`, the examples are opened: in place in the checkout, and
 * anywhere else as copies in `halotree-notebooks/`, where the user's edits survive an upgrade.
 */
export function prepareWorkspace(cwd: string, folder?: string): Workspace {
  if (folder !== undefined) {
    const path = resolve(cwd, folder);
    if (!existsSync(path)) throw new Error(`${path} does not exist. Name a folder or a notebook.`);
    const root = statSync(path).isDirectory() ? path : dirname(path);
    linkPackage(root);
    return { root, notebook: root === path ? undefined : basename(path) };
  }
  if (`${resolve(cwd)}/`.startsWith(`${packagePath()}/`) && isCheckout()) {
    return { root: packagePath("notebooks"), notebook: FIRST_NOTEBOOK };
  }
  const examples = join(cwd, EXAMPLES);
  mkdirSync(examples, { recursive: true });
  for (const name of readdirSync(packagePath("notebooks"))) {
    const copy = join(examples, name);
    if (name.endsWith(".ipynb") && !existsSync(copy)) copyFileSync(packagePath("notebooks", name), copy);
  }
  linkPackage(examples);
  return { root: cwd, notebook: join(EXAMPLES, FIRST_NOTEBOOK) };
}

/** Cells find packages only in `node_modules` folders above them, so a global install needs links. */
export function linkPackage(folder: string): void {
  const packages = { halotree: packagePath(), "@types/node": nodeTypesFolder() };
  for (const [name, target] of Object.entries(packages)) {
    if (isInstalledAbove(folder, name)) continue;
    const link = join(folder, "node_modules", name);
    mkdirSync(dirname(link), { recursive: true });
    // A link to an install that has since moved is still there, although it leads nowhere.
    rmSync(link, { force: true });
    symlinkSync(target, link, "dir");
  }
}

function nodeTypesFolder(): string {
  const paths = [packagePath(), dirname(require.resolve("tslab/package.json"))];
  return dirname(require.resolve("@types/node/package.json", { paths }));
}

function isInstalledAbove(folder: string, name: string): boolean {
  if (existsSync(join(folder, "node_modules", name, "package.json"))) return true;
  return dirname(folder) !== folder && isInstalledAbove(dirname(folder), name);
}
