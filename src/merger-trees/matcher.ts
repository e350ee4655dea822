// What matching two outputs and linking a series of them share.
import { includesId } from "../galaxy/row-search";
import { checkTypes } from "../halo-finder/options";
import type { ParticleType } from "../snapshot/public";
import { checkRun } from "../spatial/checks";
import type { ActivityControls } from "../support/activity";
import { cpuAddon } from "../support/addon/load";
import { runJob } from "../support/addon/run-job";
import { checkNumber, expected } from "../support/options";
import { Progress } from "../support/progress";
import type { BestMatches, MatchingAddon, MemberLists, MemberTable } from "./addon";
import { readMemberTable } from "./member-table";
import { type SimulationOutput, withSnapshot } from "./outputs";

/** The options of {@link buildMergerTree}, which {@link matchHaloes} takes too. */
export interface MergerTreeOptions extends ActivityControls {
  /** The particles to go by. By default `["darkMatter"]`. */
  types?: readonly ParticleType[];
  /** The least share of a halo's weight that makes a match. By default 0.05. */
  minStrength?: number;
  /** By default, every core. */
  threads?: number;
}

export const MATCHER_OPTIONS = ["types", "minStrength", "threads", "signal", "onProgress"];

/** An output's members, in native memory. */
export interface LoadedOutput extends MemberLists {
  /** What messages call it. */
  name: string;
}

type IdMap = (id: bigint) => bigint | undefined;

export class Matcher {
  readonly types: readonly ParticleType[];
  readonly minStrength: number;
  private readonly threads: number;
  private readonly held = new Map<MemberLists["handle"], MatchingAddon>();

  constructor(
    private readonly caller: string,
    options: MergerTreeOptions,
  ) {
    this.types = [...new Set(checkTypes(`${caller}: types`, options.types ?? ["darkMatter"]))];
    if (this.types.length === 0)
      throw expected(`${caller}: types`, "at least one particle type", options.types);
    this.minStrength = checkNumber(`${caller}: minStrength`, options.minStrength ?? 0.05, 0, 1);
    this.threads = checkRun(caller, { threads: options.threads }).threads;
  }

  async load(
    { snapshot, haloes }: SimulationOutput,
    controls: ActivityControls,
    mapIds?: IdMap,
  ): Promise<LoadedOutput> {
    const name = typeof snapshot === "string" ? snapshot : snapshot.path;
    const progress = new Progress(controls);
    const table = await withSnapshot(snapshot, (open) => readMemberTable(open, haloes, this.types, progress));
    const request = {
      ...(mapIds ? this.mapped(table, mapIds) : table),
      haloCount: haloes.length,
      threads: this.threads,
    };
    const loaded = await this.hold(name, (addon) => addon.listMembers(request), controls);
    if (haloes.length === 0 || loaded.counts.some((count) => count > 0)) return loaded;
    const remedy = mapIds
      ? "Check mapIds, and the types."
      : 'Choose others with { types: ["stars"] }, for example.';
    throw new RangeError(`${this.caller}: no halo of ${name} has any ${this.types.join(" or ")}. ${remedy}`);
  }

  /** The same haloes, of which only the flagged ones have members. */
  keep({ name, handle }: LoadedOutput, flags: Uint8Array, controls: ActivityControls): Promise<LoadedOutput> {
    return this.hold(name, (addon) => addon.keepHaloes(handle, { flags, threads: this.threads }), controls);
  }

  /** Each side's best matches in the other. Those under `minStrength` have the row -1. */
  async match(
    from: LoadedOutput,
    to: LoadedOutput,
    controls: ActivityControls,
  ): Promise<Record<"forward" | "backward", BestMatches>> {
    const addon = await cpuAddon<MatchingAddon>();
    const matches = await runJob(
      () => addon.matchMembers(from.handle, to.handle, { threads: this.threads }),
      controls,
    );
    for (const [{ name }, { rows, strengths, repeatedId }] of [
      [from, matches.forward],
      [to, matches.backward],
    ] as const) {
      if (repeatedId !== undefined) {
        throw new RangeError(
          `${this.caller}: two members of the haloes of ${name} have the ID ${repeatedId}, so particles cannot be told apart. ` +
            "Choose types whose IDs are unique, and a catalogue in which no particle is in two haloes.",
        );
      }
      for (let row = 0; row < rows.length; row++) if (strengths[row] < this.minStrength) rows[row] = -1;
    }
    return matches;
  }

  /** Frees the members of one output, or of all. */
  release(output?: LoadedOutput): void {
    for (const [handle, addon] of this.held) {
      if (output && handle !== output.handle) continue;
      addon.releaseMembers(handle);
      this.held.delete(handle);
    }
  }

  private async hold(
    name: string,
    start: (addon: MatchingAddon) => ReturnType<MatchingAddon["listMembers"]>,
    controls: ActivityControls,
  ): Promise<LoadedOutput> {
    const addon = await cpuAddon<MatchingAddon>();
    const lists = await runJob(
      () => start(addon),
      controls,
      ({ handle }) => addon.releaseMembers(handle),
    );
    this.held.set(lists.handle, addon);
    return { ...lists, name };
  }

  private mapped({ ids, haloes, ranks, among }: MemberTable, mapIds: IdMap): MemberTable {
    const known = among?.toSorted();
    const table = { ids: new BigUint64Array(ids.length), haloes: haloes.slice(), ranks };
    for (let i = 0; i < ids.length; i++) {
      const id = haloes[i] >= 0 && (!known || includesId(known, ids[i])) ? mapIds(ids[i]) : undefined;
      if (id === undefined) table.haloes[i] = -1;
      else if (typeof id === "bigint") table.ids[i] = id;
      else throw expected(`${this.caller}: the result of mapIds`, "a BigInt, such as id * 2n", id);
    }
    return table;
  }
}
