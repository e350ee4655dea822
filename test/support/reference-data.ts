import { existsSync } from "node:fs";
import { join } from "node:path";
import { describe, it } from "vitest";

const root = process.env.HALOTREE_REFERENCE_DATA;

/** A path in the large reference data. Call it only inside `describeWithReferenceData`. */
export function referencePath(...parts: string[]): string {
  if (!root || !existsSync(root)) throw new Error(`HALOTREE_REFERENCE_DATA is not a folder: ${root}`);
  return join(root, ...parts);
}

/** A suite that needs the reference data, and says that it was skipped without it. */
export function describeWithReferenceData(name: string, body: () => void): void {
  if (root) describe(name, body);
  else {
    process.stderr.write(`Skipped, as HALOTREE_REFERENCE_DATA is unset: ${name}\n`);
    it.skip(`${name} (HALOTREE_REFERENCE_DATA is unset)`, () => {});
  }
}
