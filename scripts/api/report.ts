// The public surface as api-extractor sees it in dist/, without comments or blank lines.
import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { Extractor, ExtractorConfig } from "@microsoft/api-extractor";
import { packagePath } from "../../src/support/package-root";

export const REPORT_PATH = packagePath("test", "compatibility", "api-report.txt");

/** Every declaration that the built package at `root` exports, or that its exports refer to. */
export function apiReport(root: string = packagePath()): string {
  const folder = mkdtempSync(join(tmpdir(), "halotree-api-"));
  const entry = join(root, "dist", "index.d.ts");
  const compilerOptions = {
    strict: true,
    module: "Node16",
    target: "ES2023",
    types: ["node"],
    skipLibCheck: true,
  };
  try {
    const config = ExtractorConfig.prepare({
      configObjectFullPath: undefined,
      packageJsonFullPath: join(root, "package.json"),
      configObject: {
        projectFolder: root,
        mainEntryPointFilePath: entry,
        newlineKind: "lf",
        compiler: { overrideTsconfig: { compilerOptions, files: [entry] } },
        apiReport: {
          enabled: true,
          reportFileName: "report",
          reportFolder: folder,
          reportTempFolder: folder,
          includeForgottenExports: true,
        },
      },
    });
    const problems: string[] = [];
    Extractor.invoke(config, {
      localBuild: true,
      messageCallback(message) {
        message.handled = true;
        if (message.logLevel === "error") problems.push(message.formatMessageWithLocation(root));
      },
    });
    if (problems.length > 0) throw new Error(problems.join("\n"));
    const [, declarations] = readFileSync(join(folder, "report.api.md"), "utf8").split(/^```(?:ts)?$/m);
    return declarations.replaceAll(/^ *(\/\/.*)?\n/gm, "");
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}
