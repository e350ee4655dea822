import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { availableParallelism, cpus } from "node:os";
import { dirname, join } from "node:path";
import { writeAtomically } from "../../src/support/atomic-file";
import type { Section } from "./suite";

/** The page with this section in place of the one between its markers, or else at the end. */
export function withSection(page: string, section: Section, footnote: string): string {
  const [open, close] = [`<!-- bench:${section.id} -->`, `<!-- /bench:${section.id} -->`];
  const plot = section.svg ? [`![${section.title}](performance/${section.id}.svg)`] : [];
  const block = [open, `## ${section.title}`, ...plot, section.markdown.trim(), footnote, close].join("\n\n");
  const [start, end] = [page.indexOf(open), page.indexOf(close)];
  if (start < 0 || end < start) return `${page.trimEnd()}\n\n${block}\n`;
  return page.slice(0, start) + block + page.slice(end + close.length);
}

export async function writeSection(path: string, section: Section, command: string): Promise<void> {
  const machine = `${availableParallelism()} cores of ${cpus()[0]?.model.trim()}, Node ${process.versions.node}`;
  const page = withSection(readFileSync(path, "utf8"), section, `Measured by \`${command}\` on ${machine}.`);
  const { id, svg } = section;
  if (svg) {
    const folder = join(dirname(path), "performance");
    mkdirSync(folder, { recursive: true });
    await writeAtomically(join(folder, `${id}.svg`), (temporary) => writeFileSync(temporary, svg));
  }
  await writeAtomically(path, (temporary) => writeFileSync(temporary, page));
}
