// tsx rewrites each ES module that calls import(), and maps every character to its source. On the 4 MB of WebAssembly
// inside h5wasm's, that takes 570 MB and more than a second, in every process.
import nodeModule from "node:module";

/** Which of these there are depends on the version of Node. */
interface Hooks {
  register?(url: string): void;
  registerHooks?(hooks: object): void;
}

const HOOK = `import { readFileSync } from "node:fs";
export const load = (url, context, next) =>
  url.endsWith("/h5wasm/dist/node/hdf5_util.js")
    ? { format: "module", source: readFileSync(new URL(url)), shortCircuit: true }
    : next(url, context);`;

/** Where tsx loads ES modules, lets h5wasm load as it is: the hook that is registered last runs first. */
export async function bypassTsx(): Promise<void> {
  const flags = [...process.execArgv, process.env.NODE_OPTIONS].join(" ");
  if (!/--(import|loader)[ =]\S*\btsx\b/.test(flags)) return;
  const url = `data:text/javascript,${encodeURIComponent(HOOK)}`;
  const hooks = nodeModule as Hooks;
  if (hooks.registerHooks) hooks.registerHooks({ ...(await import(url)) });
  else hooks.register?.(url);
}
