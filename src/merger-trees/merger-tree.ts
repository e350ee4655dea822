import { inspect } from "node:util";
import { asNumbers } from "../arrays/numeric-array";
import { lastAtOrBefore } from "../arrays/rows";
import type { ActivityControls } from "../support/activity";
import { checkFlag, checkInteger, checkOptions, checkText, expected } from "../support/options";
import { CosmoArray, concatenate } from "../units/public";
import type { TreeColumns } from "./columns";
import { listProgenitors, NO_NODE, type ProgenitorLists, type TreeLinks } from "./tree-links";
import { writeTreeFile } from "./tree-writer";

/** One halo at one output. Both are counted from 0. */
export interface TreeNode {
  output: number;
  row: number;
}

/** A column along a main branch, latest first. */
export interface HaloHistory {
  redshifts: CosmoArray;
  /** The age of the universe, or the time of a run without expansion. */
  times: CosmoArray;
  values: CosmoArray;
}

/** A branch that joins a main branch. */
export interface Merger {
  /** The first node in which the two are one. */
  descendant: TreeNode;
  /** The last node of the branch that joins. */
  progenitor: TreeNode;
  /** That of `descendant`. */
  redshift: number;
  /** The lesser mass over the greater, when the branch that joins was at its heaviest and so not yet stripped. */
  massRatio: number;
}

/** Who became whom, through the outputs of a run. Make one with {@link buildMergerTree} or {@link openMergerTree}. */
export class MergerTree {
  private readonly links: TreeLinks;
  private readonly columns: TreeColumns;
  private readonly lists: ProgenitorLists;

  /** @internal */
  constructor(links: TreeLinks, columns: TreeColumns) {
    this.links = links;
    this.columns = columns;
    this.lists = listProgenitors(links);
  }

  /** The number of haloes in each output, earliest first. */
  get haloCounts(): number[] {
    const { starts } = this.links;
    return starts.slice(1).map((end, output) => end - starts[output]);
  }

  /** Of each output. They are 0 in a run without expansion. */
  get redshifts(): CosmoArray {
    return new CosmoArray(Float64Array.from(this.links.scaleFactors, (a) => 1 / a - 1));
  }

  /** Of each output: the age of the universe, or the time of a run without expansion. */
  get times(): CosmoArray {
    return new CosmoArray(Float64Array.from(this.links.times), { unit: "Gyr" });
  }

  /** The columns that `history` can follow. */
  get columnNames(): readonly string[] {
    return this.columns.names();
  }

  /** @internal */
  get cosmological(): boolean {
    return this.links.cosmological;
  }

  /** What it becomes: in the next output, or in the one after if the finder missed it once. */
  descendant(node: TreeNode): TreeNode | undefined {
    const later = this.links.descendants[this.numberOf("descendant", node)];
    return later === NO_NODE ? undefined : this.nodeAt(later);
  }

  /** Those whose descendant it is, the main one first. */
  progenitors(node: TreeNode): TreeNode[] {
    return chain(this.lists.first[this.numberOf("progenitors", node)], this.lists.next).map((each) =>
      this.nodeAt(each),
    );
  }

  /** The node, its main progenitor, that one's, and so on. */
  mainBranch(node: TreeNode): TreeNode[] {
    return this.branchOf(this.numberOf("mainBranch", node)).map((each) => this.nodeAt(each));
  }

  /** A column of the catalogues along the main branch. Values are physical by default, and NaN where not computed. */
  history(node: TreeNode, column: string, options: { comoving?: boolean } = {}): HaloHistory {
    checkOptions("history", options, ["comoving"]);
    checkText("history: column", column);
    const branch = this.branchOf(this.numberOf("history", node)).map((each) => this.nodeAt(each));
    const outputs = branch.map(({ output }) => output);
    const physical = concatenate(branch.map(({ output, row }) => this.columns.read(column, output, row)));
    const values = checkFlag("history: comoving", options.comoving, false)
      ? this.comoving(physical, outputs)
      : physical;
    return { redshifts: this.redshifts.select(outputs), times: this.times.select(outputs), values };
  }

  /** The branches that join its main branch, latest first. */
  mergers(node: TreeNode): Merger[] {
    const { first, next } = this.lists;
    return this.branchOf(this.numberOf("mergers", node)).flatMap((joined) => {
      const [main, ...others] = chain(first[joined], next);
      const descendant = this.nodeAt(joined);
      const redshift = 1 / this.links.scaleFactors[descendant.output] - 1;
      return others.map((other) => ({
        descendant,
        progenitor: this.nodeAt(other),
        redshift,
        massRatio: this.massRatio(main, other),
      }));
    });
  }

  /** @internal In Msun, or a count of members if the catalogues name no masses. */
  sizeOf(node: TreeNode): { value: number; unit: string } {
    const { masses, memberCounts } = this.links;
    return { value: (masses ?? memberCounts)[this.numberOf("sizeOf", node)], unit: masses ? "Msun" : "" };
  }

  /** Writes the links and the haloes' columns, by default all, to an HDF5 file for {@link openMergerTree}. */
  async write(path: string, options?: ActivityControls & { columns?: readonly string[] }): Promise<void> {
    checkOptions("write", options, ["columns", "signal", "onProgress"]);
    return writeTreeFile(path, this.links, this.lists, this.columns, options);
  }

  /** Closes the file that it was opened from. The links stay usable. */
  close(): void {
    this.columns.close();
  }

  /** Its outputs and haloes, as text. */
  toString(): string {
    const { haloCounts, links } = this;
    const linked = links.descendants.filter((later) => later !== NO_NODE).length;
    return `MergerTree of ${haloCounts.length} outputs and ${links.descendants.length} haloes, ${linked} with a descendant`;
  }

  /** @internal */
  [inspect.custom](): string {
    return this.toString();
  }

  private branchOf(node: number): number[] {
    return chain(node, this.lists.first);
  }

  private massRatio(main: number, other: number): number {
    const masses = this.links.masses ?? this.links.memberCounts;
    const outputOf = (node: number): number => this.nodeAt(node).output;
    const peak = this.branchOf(other).reduce((best, node) => (masses[node] > masses[best] ? node : best));
    const gap = (node: number): number => Math.abs(outputOf(node) - outputOf(peak));
    const beside = this.branchOf(main).reduce((best, node) => (gap(node) < gap(best) ? node : best));
    return Math.min(masses[peak], masses[beside]) / Math.max(masses[peak], masses[beside]);
  }

  private comoving(physical: CosmoArray, outputs: readonly number[]): CosmoArray {
    const { shape, unit, scaleExponent, convertibleToComoving, h } = physical;
    if (scaleExponent === 0) return physical;
    if (!convertibleToComoving)
      throw new RangeError("history: this column exists only in physical form. Leave out comoving.");
    const width = physical.values.length / outputs.length;
    const factors = outputs.map((output) => this.links.scaleFactors[output] ** scaleExponent);
    const values = Float64Array.from(
      asNumbers(physical.values),
      (x, i) => x / factors[Math.floor(i / width)],
    );
    return new CosmoArray(values, { shape, unit, scaleExponent, h, comoving: true });
  }

  private numberOf(caller: string, node: TreeNode): number {
    if (typeof node !== "object" || node === null || !("output" in node))
      throw expected(caller, "a node: { output, row }", node);
    const { starts } = this.links;
    const output = checkInteger(`${caller}: output`, node.output, 0, starts.length - 2);
    const count = starts[output + 1] - starts[output];
    if (count === 0) throw new RangeError(`${caller}: output ${output} has no haloes.`);
    return starts[output] + checkInteger(`${caller}: row`, node.row, 0, count - 1);
  }

  private nodeAt(number: number): TreeNode {
    const output = lastAtOrBefore(this.links.starts, number);
    return { output, row: number - this.links.starts[output] };
  }
}

function chain(start: number, next: Int32Array): number[] {
  const nodes: number[] = [];
  for (let node = start; node !== NO_NODE; node = next[node]) nodes.push(node);
  return nodes;
}
