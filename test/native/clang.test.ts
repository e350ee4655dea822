import { spawnSync } from "node:child_process";
import { mkdtempSync, readdirSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { expect, it, onTestFinished } from "vitest";
import { packagePath } from "../../src/support/package-root";
import { runCommand } from "../../src/support/run-command";

const hasClang = spawnSync("clang++", ["--version"]).status === 0;
if (!hasClang) process.stderr.write("Skipped, as clang++ is not on PATH: Clang's checks\n");

/** Compiled once, since most files spend most of their time on them. */
const HEADERS = [
  "napi.h",
  "algorithm",
  "chrono",
  "functional",
  "numeric",
  "span",
  "thread",
  "unordered_map",
  "vector",
];

/** The first two need their toolkits' headers. The last two compile the same kernels as avx2.cpp. */
const LEFT_OUT = /^(cuda|mpi\/transport)\/|^cpu\/simd\/(avx512|portable)\.cpp$/;

it.runIf(hasClang)("passes Clang's checks without a warning", { timeout: 600_000 }, async () => {
  const folder = mkdtempSync(join(tmpdir(), "halotree-clang-"));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  const flags = [
    ...["-std=c++20", "-Wall", "-Wextra", "-Werror", "-DNAPI_VERSION=8", "-DNAPI_CPP_EXCEPTIONS"],
    ...["-I", packagePath("native")],
    ...["-isystem", dirname(require.resolve("node-addon-api"))],
    ...["-isystem", join(dirname(process.execPath), "..", "include", "node")],
  ];
  const [header, compiled] = [join(folder, "all.hpp"), join(folder, "all.pch")];
  writeFileSync(header, HEADERS.map((name) => `#include <${name}>\n`).join(""));
  await runCommand("clang++", [
    ...flags,
    "-fpch-instantiate-templates",
    "-x",
    "c++-header",
    header,
    "-o",
    compiled,
  ]);

  const sources = readdirSync(packagePath("native"), { recursive: true, encoding: "utf8" })
    .filter((name) => name.endsWith(".cpp") && !LEFT_OUT.test(name))
    .map((name) => packagePath("native", name));
  expect(sources.length).toBeGreaterThan(40);
  await runCommand("clang++", [...flags, "-fsyntax-only", "-include-pch", compiled, ...sources]);
});
