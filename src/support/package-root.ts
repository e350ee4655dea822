import { readFileSync } from "node:fs";
import { join } from "node:path";

/** A path inside the package, the same from `src/` and from `dist/`. */
export function packagePath(...parts: string[]): string {
  return join(__dirname, "..", "..", ...parts);
}

export function packageVersion(): string {
  return JSON.parse(readFileSync(packagePath("package.json"), "utf8")).version;
}
