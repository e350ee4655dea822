import { expect } from "vitest";
import type { World } from "../../src/ranks/world";
import * as spatial from "../../src/spatial/public";
import type { Problem } from "./problems";

/** Every array of a result by its path, as numbers in a form that does not depend on the rank count. */
export type Answer = Record<string, Float64Array>;

type Solver = Partial<Pick<World, "rank" | "size" | "buildTree">>;

/** Runs on every rank, as text, so it uses nothing from around it. Also given one process's functions. */
export async function solve(solver: Solver, problems: Problem[]): Promise<Answer[]> {
  const { rank = 0, size = 1 } = solver;
  const answers: Answer[] = [];
  for (const { call, deal, pos, options, fields, viaTree, reduces } of problems) {
    // Rank 1 gets nothing from an uneven deal among three or more.
    const uneven = (r: number): number => (r === 2 && size > 2 ? 1 / size : r / size) ** 1.5;
    const edge = (r: number): number =>
      ({ even: r / size, uneven: uneven(r), "last rank": Number(r === size) })[deal];
    const cut = (value: unknown, count: number): unknown => {
      if (!(value instanceof Object) || Array.isArray(value)) return value;
      if (!ArrayBuffer.isView(value)) {
        return Object.fromEntries(Object.entries(value).map(([name, field]) => [name, cut(field, count)]));
      }
      const array = value as Float64Array;
      const [begin, end] = [rank, rank + 1].map(
        (r) => Math.round(count * edge(r)) * (array.length / count || 0),
      );
      return array.slice(begin, end);
    };
    const { dim = 3, boxSize, backend } = options;
    const count = pos.length / dim;
    const queryCount = (options.queries ?? pos).length / dim;
    const ofQueries = ["queries", "radius", options.mode === "gather" && "bandwidth"];
    const share: Record<string, unknown> = {};
    for (const [name, value] of Object.entries(options))
      share[name] = cut(value, ofQueries.includes(name) ? queryCount : count);
    let points = cut(pos, count);
    if (solver.rank === undefined) delete share.gathered;
    else if (viaTree) {
      const build = (given: unknown) =>
        solver.buildTree?.(given as Float64Array, { dim, boxSize, backend } as never);
      points = await build(points);
      share.queries &&= await build(share.queries);
    }
    if (reduces) {
      share.reduce = ({
        length,
        k,
        rows,
        distances,
        indices,
      }: Record<string, Float64Array> & { length: number; k: number }) =>
        Array.from({ length }, (_, i) => [
          Number(rows[i]),
          distances[i * k + k - 1],
          Number(indices[i * k + 1]),
        ]).flat();
    }
    const first =
      fields || call === "fofAndCatalogue" ? { ...(cut(fields, count) as object), pos: points } : points;
    const result = await Reflect.get(solver, call).call(solver, first, share);

    const answer: Answer = {};
    const flatten = (path: string, value: unknown): void => {
      if (
        !(value instanceof Object) ||
        (path.startsWith(".catalogue") && options.gathered && rank < size - 1)
      )
        return;
      if (!ArrayBuffer.isView(value)) {
        for (const [name, part] of Object.entries(value)) flatten(`${path}.${name}`, part);
        return;
      }
      const isId = path.endsWith(".id");
      const given = value as BigUint64Array;
      const all = new Float64Array(given.length);
      for (let i = 0; i < all.length; i++) all[i] = Number(isId ? given[i] - BigInt(2 ** 60) : given[i]);
      answer[path] =
        call === "queryBall" && path === ".offsets" ? all.slice(1).map((end, i) => end - all[i]) : all;
    };
    flatten("", result);
    answers.push(answer);
  }
  return answers;
}

const serial = new Map<string, Answer>();

const bytes = (values: Float64Array): Buffer =>
  Buffer.from(values.buffer, values.byteOffset, values.byteLength);

/** The ranks' answers, joined in rank order, must have the bits of one process's on the CPU. */
export async function expectSerialAnswers(problems: Problem[], byRank: Answer[][]): Promise<void> {
  for (const [i, problem] of problems.entries()) {
    const onCpu = { ...problem, options: { ...problem.options, backend: "cpu" } };
    const key = `${problem.name} of ${problem.pos.length}`;
    const wanted = serial.get(key) ?? (await solve(spatial as Solver, [onCpu]))[0];
    serial.set(key, wanted);
    expect(Object.keys(byRank[byRank.length - 1][i]).sort(), problem.name).toEqual(
      Object.keys(wanted).sort(),
    );
    for (const [path, values] of Object.entries(wanted)) {
      const joined = Buffer.concat(byRank.map((answers) => bytes(answers[i][path] ?? new Float64Array())));
      if (joined.equals(bytes(values))) continue;
      const found = new Float64Array(new Uint8Array(joined).buffer);
      const at = values.findIndex((value, row) => !Object.is(value, found[row]));
      expect
        .soft({ length: found.length, at, value: found[at] }, problem.name + path)
        .toEqual({ length: values.length, at, value: values[at] });
    }
  }
}
