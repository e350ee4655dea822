// Node's module hooks for `halotree run`. A .ts file is an ES module, whatever package.json says, since only
// those can await at the top level.
import { existsSync, readFileSync } from "node:fs";
import { createRequire, type LoadHook, type ResolveHook } from "node:module";
import { fileURLToPath, pathToFileURL } from "node:url";
import type TypeScript from "typescript";

/** The compiler of a notebook's cells, which comes with tslab. */
const ts: typeof TypeScript = createRequire(require.resolve("tslab"))("@tslab/typescript-for-tslab");

/** The copy that was run, so that a script needs no node_modules beside it. */
const HALOTREE = pathToFileURL(require.resolve("../index")).href;

const isTypeScript = (url = ""): boolean => url.startsWith("file:") && /\.m?ts$/.test(url);

export const resolve: ResolveHook = (specifier, context, next) => {
  if (specifier === "halotree") return { url: HALOTREE, shortCircuit: true };
  if (isTypeScript(context.parentURL) && specifier.startsWith(".")) {
    const source = new URL(`${specifier.replace(/\.js$/, "")}.ts`, context.parentURL);
    if (existsSync(source)) return next(source.href, context);
  }
  return next(specifier, context);
};

export const load: LoadHook = (url, context, next) => {
  if (!isTypeScript(url)) return next(url, context);
  const fileName = fileURLToPath(url);
  const { outputText, diagnostics = [] } = ts.transpileModule(
    `${readFileSync(fileName, "utf8")}\nexport {};`,
    {
      fileName,
      reportDiagnostics: true,
      compilerOptions: {
        module: ts.ModuleKind.ESNext,
        target: ts.ScriptTarget.ES2022,
        inlineSourceMap: true,
      },
    },
  );
  if (diagnostics.length === 0) return { format: "module", source: outputText, shortCircuit: true };
  const host = { getCurrentDirectory: process.cwd, getCanonicalFileName: String, getNewLine: () => "\n" };
  // Without a stack, which would show only this loader.
  const message = ts.formatDiagnostics(diagnostics, host).trim();
  throw Object.assign(new SyntaxError(message), { stack: message });
};
