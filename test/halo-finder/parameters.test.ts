import { readFileSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { DEFAULT_SETTINGS } from "../../src/halo-finder/settings";
import { readSeedingPlan, readSeedMass } from "../../src/seeding/from-parameters";
import { ParameterFile } from "../../src/swift-parameters/parameter-file";
import {
  checkSections,
  readCosmologySection,
  readFofSettings,
  readInternalUnits,
} from "../../src/swift-parameters/sections";
import { ALL_TYPES, fof, PARAMETERS, parameterFile, set } from "./support";

function understood(text: string | Uint8Array): object {
  const file = new ParameterFile("params.yml", text);
  checkSections(file, (message) => expect.unreachable(message));
  return {
    settings: readFofSettings(file, 1, true),
    rest: [
      readInternalUnits(file)?.cgs,
      readCosmologySection(file),
      readSeedMass(file),
      file.text("FOF:basename"),
      file.flag("InitialConditions:periodic"),
    ],
  };
}

const change = (from: string | RegExp, to: string): string => {
  expect(PARAMETERS).toMatch(from);
  return PARAMETERS.replace(from, to);
};

describe("parameter files", () => {
  it("are read to the right values", () => {
    expect(understood(PARAMETERS)).toMatchObject({
      settings: DEFAULT_SETTINGS,
      rest: [
        [1.98841e43, 3.08567758e24, 3.08567758e24 / 1e5, 1, 1],
        { h: 0.6777, omegaCdm: 0.2587481, scaleFactor: 0.8 },
        1e10 * 1.98841e33,
        "fof_output",
        true,
      ],
    });
  });

  it.each<[string, string | Uint8Array]>([
    ["CRLF", change(/\n/g, "\r\n")],
    ["CR", change(/\n/g, "\r")],
    ["a byte-order mark", Buffer.from(`\uFEFF${PARAMETERS}`)],
    ["UTF-16", Buffer.from(`\uFEFF${PARAMETERS}`, "utf16le")],
    ["big-endian UTF-16", Buffer.from(PARAMETERS, "utf16le").swap16()],
    ["Latin-1 in a comment", Buffer.from(`# Jörg's run\n${PARAMETERS}`, "latin1")],
    ["tabs", change(/ +/g, "\t")],
    ["uneven indents", change("  min_group", "     min_group")],
    ["no space after the colon", change(/: /g, ":")],
    ["trailing comments", change(/\n/g, "  # isn't: [this\n")],
    ["comments that touch the value", change(/\n/g, "#x\n")],
    ["-1.", change("-1", "-1.")],
    ["1e10", change("10000000000", "1e10")],
    ["1.E+10", change("10000000000", "1.E+10")],
    [".2 and 32.", change("0.2\n", ".2\n").replace("32", "32.")],
    ["quotes", change("fof_output", '"fof_output" # name')],
    ["true for 1", change("periodic: 1", "periodic: True")],
    ["document markers", `%YAML 1.1\n---\n${PARAMETERS}...\n`],
    ["a block list", change("[0, 1, 0, 0, 0, 0, 0]", "\n  - 0\n  - 1\n  - 0\n  - 0\n  - 0\n  - 0\n  - 0")],
    ["a list over two lines", change("[0, 1, 0,", "[0, 1,\n     0,")],
    ["no types, as before 2023", change(/.*_types.*\n/g, "")],
    ["nonsense in other sections", `${PARAMETERS}Cooling:\n  dir: *a: [\n  dir: twice\n  no colon\n`],
  ])("give the same with %s", (_, text) => {
    expect(understood(text)).toEqual(understood(PARAMETERS));
  });

  it.each<[string, string, RegExp]>([
    ["size: 32", "size: many", /:20: FOF:min_group_size should be a number.*"many"/],
    ["size: 32", "size: 3.5", /:20: .*a whole number of at least 1/],
    ["size: 32", "size:", /:20: .*has no value/],
    ["size: 32", "size 32", /:20: expected "key: value"/],
    ["size: 32", "size: 32\n  min_group_size: 20", /:21: .*also set at .*:20/],
    ["  min_group", "min_group", /:20: "min_group_size" is outside any section/],
    ["  min_group_size: 32\n", "", /FOF:min_group_size is missing/],
    ["ratio: 0.2", "ratio: 0,2", /:21: .*"0,2"/],
    ["ratio: 0.2", "ratio: -1", /:21: .*leaves no linking length/],
    ["absolute_linking_length", "absolute_linking_lenght", /:22: .*Did you mean "absolute_linking_length"/],
    ["length: -1", "length: 0", /:22: .*above 0/],
    ["[0, 1, 0, 0, 0, 0, 0]", "[0, 1, 0]", /:23: .*each of the 7 types/],
    ["[0, 1, 0, 0, 0, 0, 0]", "[0, 1, 0, 0, 0, 0, 0", /:23: .*a list of numbers/],
    ["[0, 1, 0, 0, 0, 0, 0]", "[1, 1, 0, 0, 0, 0, 0]", /:24: .*gas, which also links/],
    ["FOF:", "FoF:", /:19: .*Did you mean "FOF"/],
    ["FOF:", "Other:", /has no FOF section/],
    ["basename: fof_output", "basename: f\uFFFDf", /:19: .*Save the file as UTF-8/],
    ["FOF:", "FOF", /:18: expected "FOF:"/],
    ["h: 0.6777", "h: 67.77", /:8: .*100 km\/s\/Mpc/],
    ["Omega_b", "omega_b", /:12: .*Did you mean "Omega_b"/],
    ["periodic: 1", "periodic: 2", /:15: .*0 or 1/],
    ["periodic: 1", "replicate: 0", /:15: .*at least 1/],
    ["snap_0003", "snap_9999", /:14: .*no such file/],
    ["basename: snap_fof", "basename: fof_output", /Two outputs would both be/],
  ])("name the line when %j becomes %j", async (from, to, message) => {
    await expect(fof(...ALL_TYPES, parameterFile(change(from, to)))).rejects.toThrow(message);
  });

  it("warn that a list of epochs does not set the seeding schedule", () => {
    const text = `${change("enabled: 0", "enabled: 1")}  delta_time: 1.1\n  output_list_on: 1\n`;
    const warnings: string[] = [];
    readSeedingPlan(new ParameterFile("params.yml", text), true, (message) => warnings.push(message));
    expect(warnings).toEqual([expect.stringMatching(/:28: FOF:output_list_on is ignored/)]);
  });

  it("take -P over the file, and record what was used", async () => {
    const path = parameterFile(`${PARAMETERS}  run_freq: 10\nGravity:\n  eta: 0.05\n`);
    const { at, printed, warned } = await fof(
      ...ALL_TYPES,
      "--pin",
      "--threads=1",
      "--no-snapshot",
      ...set("FOF:min_group_size:1000"),
      path,
    );
    expect(printed).toMatch(/Found [1-5] groups/);
    expect(warned).toMatch(/^halotree: warning: .*:27: FOF:run_freq is not a parameter of the finder.*\n$/);
    expect(readFileSync(at("fof_used_parameters.yml"), "utf8")).toContain("  min_group_size: 1000\n");
    expect(readFileSync(at("fof_unused_parameters.yml"), "utf8")).toContain("Gravity:\n  eta: 0.05\n");
    await expect(fof(path, "-P", "FOF:min_group_size")).rejects.toThrow("expected Section:key:value");
    await expect(fof(path, "-P", "FOF:min_grup_size:3")).rejects.toThrow('Did you mean "min_group_size"');
    await expect(fof(path)).rejects.toThrow(/:21: .*needs --cosmology/);
  });

  it("follow SWIFT in a linking length that depends on whether gas is read, and say so", async () => {
    const { printed, warned } = await fof(
      "-c",
      "--stars",
      "--no-snapshot",
      parameterFile(),
      ...set("Cosmology:a_begin:0.02"),
    );
    expect(Number(/at ([\d.]+) Mpc/.exec(printed)?.[1])).toBeCloseTo(
      0.078125 * Math.cbrt(0.2587481 / 0.307),
      6,
    );
    expect(warned).toMatch(/a_begin is 0.02, but .* is at a = 0.8/);
    expect(warned).toContain("--hydro reads the gas");
    await expect(fof("-c", parameterFile(), "--link", "Stars,BH", "--attach", "none")).rejects.toThrow(
      "only --stars reads",
    );
  });
});
