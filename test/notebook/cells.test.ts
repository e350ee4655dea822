import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { beforeAll, describe, expect, it } from "vitest";
import { prepareJupyter } from "../../src/notebook/lab/jupyter";
import { linkPackage } from "../../src/notebook/lab/workspace";
import { packagePath } from "../../src/support/package-root";
import { runCommand } from "../../src/support/run-command";
import { scratchFolder } from "../fixtures/paths";

interface Answer {
  status: string;
  stdout: string;
  stderr: string;
}

/** Runs cells and then presses Tab after each of `tabs`, in our kernel or in the one that `argv` starts. */
async function session(cells: string[], tabs: string[], argv?: string[]) {
  const cwd = mkdtempSync(join(tmpdir(), "halotree-cells-"));
  try {
    linkPackage(cwd);
    const { python, env } = await prepareJupyter();
    const args = [join(__dirname, "kernel_client.py"), JSON.stringify({ cells, tabs, argv })];
    const { answers, completions } = JSON.parse(await runCommand(python, args, { cwd, env }));
    return {
      answerTo: (cell: string): Answer => answers[cells.indexOf(cell)],
      after: (tab: string): string[] => completions[tabs.indexOf(tab)],
    };
  } finally {
    rmSync(cwd, { recursive: true, force: true });
  }
}

const FIRST = `import * as ht from "halotree";
  for await (const word of [Promise.resolve("first")]) console.log(word);`;
const SET_UP = `const snapshot = await ht.openSnapshot(ht.sampleData.snapshot);
  const soap = await ht.openSoap(ht.sampleData.soap);
  const galaxy = await ht.openGalaxy(snapshot, soap.halo(0));
  const masses = ht.quantity([1, 2, 3], "Msun"), limit = masses.at(1), heavy = masses.gt(limit);
  const isHeavy = (mass: ht.CosmoArray) => mass.gt(limit);
  const settings: { mask?: ht.Mask } = {};`;

const MISTAKES = [
  ["if (masses.at(0).gt(limit)) 1;", 'write masses.at(0).is(">", limit).'],
  ["while (heavy) break;", "heavy.any() or .all()"],
  ["for (; (heavy); ) break;", "heavy.value"],
  ["masses.select(heavy && masses.lt(limit));", "use a.and(b)"],
  ["if (masses.length > 5 || heavy) 1;", "use a.or(b)"],
  ["masses.select(!heavy as never);", "use mask.not()"],
  ["~heavy;", "use mask.not()"],
  ["heavy ? masses : limit;", "where(mask, a, b)"],
  [
    "soap.haloes().filter((halo) => halo.get('TotalMass').le(limit));",
    `halo.get('TotalMass').is("<=", limit)`,
  ],
  ["[...masses].some(function (m) { return m.eq(limit) });", 'm.is("==", limit)'],
  ["[...masses].find(isHeavy);", "which find would always take as true"],
  ["console.assert(heavy);", "always be true"],
  ["masses[0];", "masses.at(0) for a row with its unit, masses.values[0]"],
  ["for (let i = 0; i < 3; i++) galaxy.stars.masses[i];", "galaxy.stars.masses.at(i)"],
  ["heavy[1];", "heavy.values[1]"],
  ["soap[0];", "soap.halo(0)"],
];
const WITH_MISTAKES = ['console.log("ran");', ...MISTAKES.map(([line]) => line)].join("\n");

const SOUND = `const count = (mask?: ht.Mask) => (mask ? mask.count() : 0);
  const method: "sum" | "max" = "max", loose: any = 0;
  if (heavy.any() && !settings.mask && !loose && masses && heavy !== undefined) {
    const kept = [...masses].filter((mass) => mass.is(">=", limit) || mass.lt(limit.mul(0)).value);
    console.log(kept.length, count(heavy), masses.values[0], masses[method]().value, masses.shape[0]);
  }`;

const AWAITS = [
  [
    "for await (const g of ht.iterateGalaxies(snapshot, soap.haloes([0, 1]))) console.log(g.halo.index)",
    "0\n1\n",
  ],
  ["await (await ht.openSoap(ht.sampleData.soap)).halo(2).index", "2\n"],
  ["const two = 2 // no semicolon\nconst [four] = await (async () => [two * 2])()\nfour", "4\n"],
  ["if (true) { for await (const n of [four]) console.log({ n, two }) }", "{ n: 4, two: 2 }\n"],
];

const LOOP = `for (let i = 0; ; i++) {
    await ht.openGalaxy(snapshot, soap.halo(0));
    Reflect.set(globalThis, "opened", i);
    if (i === 3) console.log("STOP");
  }`;
const AFTER_LOOP = `const before = Reflect.get(globalThis, "opened");
  await new Promise((resolve) => setTimeout(resolve, 200));
  console.log(Reflect.get(globalThis, "opened") - before, (await ht.openGalaxy(snapshot, soap.halo(1))).halo.index)`;

const TABS = [
  ['soap.column("BoundSubhalo/Tot', "alMass"],
  ["/* 🌌 */ soap.halo(3).get('InputHalos/HaloCe", "ntre"],
  ["galaxy.halo.properties.boundSubhalo.stellarM", "ass"],
  ["soap.properties.", "boundSubhalo"],
  ['ht.toDataFrame(soap, { columns: ["A", "SO/200_crit/Tot', "alMass"],
  ['galaxy.gas.field("Temp', "eratures"],
  ["soap.columnN", "ames"],
];

describe("a cell, in the kernel of halotree lab", () => {
  let run: Awaited<ReturnType<typeof session>>;
  beforeAll(async () => {
    const cells = [FIRST, SET_UP, WITH_MISTAKES, SOUND, ...AWAITS.map(([cell]) => cell), LOOP, AFTER_LOOP];
    run = await session(cells, [...TABS.map(([typed]) => typed), 'soap.column("totalmass']);
    expect(run.answerTo(SET_UP)).toMatchObject({ status: "ok", stderr: "" });
  });

  it("does not run if it has a mistake", () => {
    expect(run.answerTo(WITH_MISTAKES)).toMatchObject({ status: "error", stdout: "" });
  });

  it.each(MISTAKES)("gives the right spelling of %s", (line, spelling) => {
    const number = WITH_MISTAKES.split("\n").indexOf(line) + 1;
    const errors = run.answerTo(WITH_MISTAKES).stderr.split("\n");
    expect(errors.filter((error) => error.startsWith(`${number}:`))).toEqual([
      expect.stringContaining(spelling),
    ]);
  });

  it("runs the right spellings, and tests of whether an optional mask is there", () => {
    expect(run.answerTo(SOUND)).toEqual({ status: "ok", stdout: "2 1 1 3 3\n", stderr: "" });
  });

  it.each([[FIRST, "first\n"], ...AWAITS])("awaits: %s", (cell, stdout) => {
    expect(run.answerTo(cell)).toEqual({ status: "ok", stdout, stderr: "" });
  });

  it("stops a loop over openGalaxy for good, and the next cell works", () => {
    expect(run.answerTo(LOOP)).toMatchObject({
      status: "error",
      stderr: "Error: Interrupted asynchronously\n",
    });
    expect(run.answerTo(AFTER_LOOP)).toEqual({ status: "ok", stdout: "0 1\n", stderr: "" });
  });

  it.each(TABS)("completes %s", (typed, rest) => {
    expect(run.after(typed)).toContain(typed + rest);
  });

  it("completes a column from any part of its name", () => {
    expect(run.after('soap.column("totalmass')).toContain('soap.column("BoundSubhalo/TotalMass');
  });
});

it("mends a plain tslab kernel too, from the cell after the import", async () => {
  const argv = [
    process.execPath,
    require.resolve("tslab/bin/tslab"),
    "kernel",
    "--config-path",
    "{connection_file}",
  ];
  const cells = [
    'import * as ht from "halotree";',
    AWAITS[1][0],
    'if (ht.quantity(1, "m").gt(ht.quantity(2, "m"))) 1;',
  ];
  const { answerTo } = await session(cells, [], argv);
  expect(answerTo(cells[1])).toEqual({ status: "ok", stdout: "2\n", stderr: "" });
  expect(answerTo(cells[2]).stderr).toMatch(/^1:5 - A mask is an object/);
});

it("warns of each feature that another tslab lacks, and still works", async () => {
  const tslab = join(scratchFolder(), "tslab");
  mkdirSync(join(tslab, "dist"), { recursive: true });
  writeFileSync(join(tslab, "package.json"), '{ "version": "9.0.0" }');
  writeFileSync(join(tslab, "dist", "jupyter.js"), "globalThis.__tslab__ = {}; exports.Renamed = class {};");
  const program = `process.on("warning", ({ code, message }) => console.log(code, message));
    require(${JSON.stringify(join(tslab, "dist", "jupyter.js"))});
    console.log(require(${JSON.stringify(packagePath())}).quantity([1, 2, 3, 4], "m").sum());`;
  const [result, ...warnings] = (await runCommand(process.execPath, ["--no-warnings", "-e", program]))
    .trim()
    .split("\n");
  expect(result).toBe("10 m");
  expect(warnings).toEqual(
    ["keep all of a long output", "check and mend cells", "complete the names", "show figures"].map(
      (feature) =>
        expect.stringMatching(
          `^HALOTREE_TSLAB With tslab 9.0.0, halotree cannot ${feature}.*Use tslab 1.0.22`,
        ),
    ),
  );
});
