import { homedir } from "node:os";
import { join } from "node:path";
import { isCheckout, packagePath } from "./package-root";

/** Where downloaded tools are kept: `HALOTREE_CACHE`, the checkout's `.cache`, or the user's cache. */
export function cachePath(...parts: string[]): string {
  if (process.env.HALOTREE_CACHE) return join(process.env.HALOTREE_CACHE, ...parts);
  if (isCheckout()) return packagePath(".cache", ...parts);
  return join(process.env.XDG_CACHE_HOME || join(homedir(), ".cache"), "halotree", ...parts);
}
