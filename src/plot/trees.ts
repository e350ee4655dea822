import type { Figure } from "../figure/figure";
import { escapeTex } from "../figure/text/tex";
import { MergerTree, type TreeNode } from "../merger-trees/public";
import { formatName } from "../support/format";
import { checkFlag, checkInteger, expected } from "../support/options";
import { CosmoArray } from "../units/public";
import { line } from "./layers/index";
import {
  AXIS_OPTIONS,
  COLOUR_OPTIONS,
  checkPlotOptions,
  type PlotAxisOptions,
  type PlotColourOptions,
  type PlotOptions,
} from "./options";
import { scatter } from "./scatter";

/** Options of `plot.history`. */
export interface HistoryPlotOptions extends PlotOptions, PlotAxisOptions {
  /** Puts time on the x axis, in place of redshift. */
  time?: boolean;
}

/** Options of `plot.mergerTree`. */
export interface MergerTreePlotOptions extends PlotOptions, PlotAxisOptions, PlotColourOptions {
  /** Puts time on the y axis, in place of redshift. */
  time?: boolean;
  /** Only this many branches (40) are drawn: those that were heaviest. */
  maxBranches?: number;
}

function epochsOf(
  caller: string,
  tree: MergerTree,
  time: boolean | undefined,
): { epochs: CosmoArray; label: string } {
  if (!(tree instanceof MergerTree)) throw expected(caller, "a merger tree", tree);
  const isTime = checkFlag(`${caller}: time`, time, !tree.cosmological);
  return isTime ? { epochs: tree.times, label: "Time" } : { epochs: tree.redshifts, label: "Redshift" };
}

/** A column of the catalogues along a halo's main branch. */
export async function history(
  tree: MergerTree,
  node: TreeNode,
  column: string,
  options: HistoryPlotOptions = {},
): Promise<Figure> {
  checkPlotOptions("plot.history", options, [...AXIS_OPTIONS, "time"]);
  const { time, comoving, ...rest } = options;
  const { epochs, label } = epochsOf("plot.history", tree, time);
  const { values } = tree.history(node, column, { comoving });
  const x = epochs.select(tree.mainBranch(node).map(({ output }) => output));
  // The path tells a mass within an aperture from one within an overdensity.
  const [, path, name] = /^(?:(.*)\/)?(.*)$/s.exec(column) ?? [];
  const yLabel = escapeTex(formatName(name) + (path && !name.startsWith(path) ? ` (${path})` : ""));
  return scatter(
    { x, y: values },
    { line: true, style: { marker: "circle" }, xLabel: label, yLabel, logX: false, ...rest },
  );
}

interface Branch {
  nodes: TreeNode[];
  peak: number;
  /** The branch that it joins, and where. */
  joins?: { branch: Branch; node: TreeNode };
}

/** A halo's progenitors, coloured by mass. The main branch is on the left, and each other one joins a heavier one. */
export async function mergerTree(
  tree: MergerTree,
  node: TreeNode,
  options: MergerTreePlotOptions = {},
): Promise<Figure> {
  const caller = "plot.mergerTree";
  checkPlotOptions(caller, options, [...AXIS_OPTIONS, ...COLOUR_OPTIONS, "time", "maxBranches"]);
  const { time, maxBranches = 40, layers = [], ...rest } = options;
  const { epochs, label } = epochsOf(caller, tree, time);
  const { drawn, isWhole } = heaviestBranches(
    tree,
    node,
    checkInteger(`${caller}: maxBranches`, maxBranches, 1),
  );
  const nodes = drawn.flatMap((branch) => branch.nodes);
  const at = (some: readonly TreeNode[]): CosmoArray => epochs.select(some.map(({ output }) => output));
  const links = drawn.map(({ nodes, joins }, x) => {
    const path = joins ? [joins.node, ...nodes] : nodes;
    const places = path.map((_, i) => (joins && i === 0 ? drawn.indexOf(joins.branch) : x));
    return line({ x: places, y: at(path) }, { colour: "grey", lineWidth: 1, opacity: 0.6 });
  });
  const { unit } = tree.sizeOf(node);
  const series = {
    x: drawn.flatMap((branch, x) => branch.nodes.map(() => x)),
    y: at(nodes),
    labels: nodes.map(({ output, row }) => `output ${output}, row ${row}`),
  };
  return scatter(series, {
    colour: new CosmoArray(
      Float64Array.from(nodes, (each) => tree.sizeOf(each).value),
      { unit },
    ),
    colourLabel: unit ? "Mass" : "Particles",
    logColour: true,
    logX: false,
    logY: false,
    xLabel: isWhole ? "Branch" : `The ${drawn.length} heaviest branches`,
    yLabel: label,
    style: { markerSize: 9 },
    layers: [...links, ...layers],
    ...rest,
  });
}

/** In the order in which no lines cross: each branch, and then those that join it, earliest first. */
function heaviestBranches(
  tree: MergerTree,
  root: TreeNode,
  most: number,
): { drawn: Branch[]; isWhole: boolean } {
  const branchOf = (node: TreeNode, joins?: Branch["joins"]): Branch => {
    const nodes = tree.mainBranch(node);
    return { nodes, joins, peak: Math.max(...nodes.map((each) => tree.sizeOf(each).value)) };
  };
  const [chosen, waiting] = [[] as Branch[], [branchOf(root)]];
  while (waiting.length > 0 && chosen.length < most) {
    const branch = waiting.sort((a, b) => a.peak - b.peak).pop() as Branch;
    chosen.push(branch);
    for (const node of branch.nodes) {
      for (const other of tree.progenitors(node).slice(1)) waiting.push(branchOf(other, { branch, node }));
    }
  }
  const ordered = (branch: Branch): Branch[] => {
    const joining = chosen.filter(({ joins }) => joins?.branch === branch);
    return [
      branch,
      ...joining.sort((a, b) => (a.joins?.node.output ?? 0) - (b.joins?.node.output ?? 0)).flatMap(ordered),
    ];
  };
  return { drawn: ordered(chosen[0]), isWhole: waiting.length === 0 };
}
