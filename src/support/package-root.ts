import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";

/** A path inside the package, the same from `src/` and from `dist/`. */
export function packagePath(...parts: string[]): string {
  return join(__dirname, "..", "..", ...parts);
}

/** Whether this is a clone, and not an installed package. */
export function isCheckout(): boolean {
  return existsSync(packagePath("scripts", "setup.ts"));
}

export function packageVersion(): string {
  return JSON.parse(readFileSync(packagePath("package.json"), "utf8")).version;
}
