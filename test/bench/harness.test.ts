import { expect, it } from "vitest";
import { withSection } from "../../scripts/bench/document";
import { alternate } from "../../scripts/bench/measure";
import { Runner } from "../../scripts/bench/runner";
import { race as fofRace } from "../../scripts/bench/suites/fof";
import { race as knnRace } from "../../scripts/bench/suites/knn";

it("alternates the contenders, and takes medians", async () => {
  const clock = [5, 10, 1, 30, 2, 20];
  const contender = async () => ({ seconds: clock.shift() ?? 0, peakBytes: 0 });
  expect((await alternate([contender, contender], 3)).map(({ seconds }) => seconds)).toEqual([2, 20]);
});

it("stops repeating a contender that has used up its budget", async () => {
  const taking = (seconds: number) => async () => ({ seconds, peakBytes: 0 });
  expect((await alternate([taking(30), taking(1)], 5, 45)).map(({ runs }) => runs)).toEqual([2, 5]);
});

it("replaces only its own section of the page", () => {
  const write = (page: string, id: string, markdown: string) =>
    withSection(page, { id, title: id, markdown }, "note");
  const page = write(write("# Page\n", "a", "old"), "a-b", "other");
  expect(write(page, "a", "$& new")).toBe(page.split("old").join("$& new"));
});

it("stops a contender that takes too long, and starts it again for the next job", async () => {
  const runner = new Runner(process.execPath, [
    "-e",
    "process.stdin.on('data', (job) => JSON.parse(job).answer && console.log(42))",
  ]);
  expect(await runner.askWithin({}, 0.05)).toBeUndefined();
  expect(await runner.ask({ answer: true })).toBe(42);
  runner.close();
});

it("notices a peer's wrong answer", async () => {
  const line = new Float32Array(3 * 16).map((_, i) => (i % 3 ? 0 : i / 3 + (i < 24 ? 0 : 10)));
  const job = { input: "", boxSize: 0, threads: 1, linkingLength: 1.5 };
  const perPoint = (value: (row: number) => number) => new Float64Array(16).map((_, row) => value(row));

  const checkGroups = await fofRace.checker(line, job);
  checkGroups(perPoint((row) => 7 + (row >> 3)));
  expect(() => checkGroups(perPoint((row) => row >> 2))).toThrow("splits");
  expect(() => checkGroups(perPoint(() => 0))).toThrow("joins");

  const checkDistances = await knnRace.checker(line, job);
  const furthest = (row: number): number => Math.max(line[3 * row], 25 - line[3 * row]);
  checkDistances(perPoint(furthest));
  expect(() => checkDistances(perPoint((row) => furthest(row) + (row === 5 ? 0.001 : 0)))).toThrow("row 5");
});
