// Checks what every call on points has in common: the points, the queries, the space and the run options.
import { checkOptions } from "../support/options";
import {
  checkOutputOrder,
  checkPoints,
  checkRun,
  checkSpace,
  POINT_OPTIONS,
  type RunSettings,
} from "./checks";
import { Tree } from "./tree/tree";
import type { PointOptions, Points, Space, SpaceOptions } from "./types";

export interface Operand {
  /** What errors call it, such as "knn: queries". */
  name: string;
  count: number;
  given: Points | Tree;
}

export interface Call {
  caller: string;
  space: Space;
  run: RunSettings;
  outputOrder: "input" | "z";
  points: Operand;
  queries?: Operand;
  /** The number of queries, or of points where they are their own queries. */
  rowCount: number;
}

function spaceOfTrees(caller: string, trees: Tree[], options: SpaceOptions): Space {
  const [{ dim, boxSize }] = trees;
  const space = checkSpace(caller, { dim: options.dim ?? dim, boxSize: options.boxSize ?? boxSize });
  for (const tree of trees) {
    if (String(tree.boxSize) === String(space.boxSize)) continue;
    throw new RangeError(
      `${caller}: the tree was built with dim ${tree.dim} and boxSize [${tree.boxSize}], but the call has dim ` +
        `${space.dim} and boxSize [${space.boxSize}]. Leave both options out, or build the tree again.`,
    );
  }
  return space;
}

function checkOperand(name: string, given: Points | Tree, dim: number): Operand {
  return { name, given, count: given instanceof Tree ? given.length : checkPoints(name, given, dim) };
}

export function checkCall(
  caller: string,
  pos: Points | Tree,
  options: (PointOptions & { queries?: Points | Tree }) | undefined,
  ownOptions: readonly string[],
): Call {
  checkOptions(caller, options, [...ownOptions, ...POINT_OPTIONS]);
  const trees = [pos, options?.queries].filter((given) => given instanceof Tree);
  const space = trees.length > 0 ? spaceOfTrees(caller, trees, options ?? {}) : checkSpace(caller, options);
  const points = checkOperand(`${caller}: pos`, pos, space.dim);
  const queries =
    options?.queries === undefined
      ? undefined
      : checkOperand(`${caller}: queries`, options.queries, space.dim);
  return {
    caller,
    space,
    run: checkRun(caller, options),
    outputOrder: checkOutputOrder(caller, options),
    points,
    queries,
    rowCount: (queries ?? points).count,
  };
}
