// find-subhaloes.ts, across ranks. Whole groups go to ranks, and the results are those of one process.
import { findGroups } from "../../halo-finder/find-groups";
import { mpiCommunicator } from "../../halo-finder/mpi-communicator";
import { readerOf, readOptions } from "../../halo-finder/options";
import type { Peers } from "../../ranks/peers";
import type { Snapshot } from "../../snapshot/public";
import type { SnapshotReader } from "../../snapshot/reader";
import { withRows } from "../../snapshot/transforms";
import type { FileContents } from "../../snapshot/writer/contents";
import { checkRun } from "../../spatial/checks";
import { Progress, stage } from "../../support/progress";
import { checkFields } from "../fields";
import { type CatalogueLayout, soapContents, withMembership } from "../files";
import { checkSearchable, GROUPING_SHARE } from "../find-subhaloes";
import { hostGroupOptions, type Linking, warnOfMissingMass } from "../groups";
import { CALLER, type FindSubhaloesOptions, readSettings } from "../options";
import { chooseSoftenings } from "../softening";
import { censusOf } from "../subhaloes";
import { numberSubhaloes, shareOfColumns, shareOfLabels } from "./catalogue";
import { searchInPasses } from "./passes";

/** This rank's share of the outputs. Every rank must make the same calls. */
export interface SubhaloShare {
  census: string;
  threads: number;
  catalogue(parameters: CatalogueLayout["parameters"]): Promise<FileContents>;
  labelledParticles(): Promise<SnapshotReader>;
}

/** For a snapshot that has groups. One that is searched as a single group cannot be shared out. */
export async function findSubhaloesOnRanks(
  peers: Peers,
  snapshot: Snapshot,
  linking: Linking,
  options: Omit<FindSubhaloesOptions, "haloes">,
): Promise<SubhaloShare> {
  checkSearchable(snapshot);
  const input = snapshot.toReader();
  const settings = readSettings(options, input);
  const { world } = peers;
  const core = { backend: options.backend, threads: options.threads ?? world.threads };
  const run = checkRun(CALLER, core);
  checkFields(input);

  const hosts = readOptions(CALLER, readerOf(CALLER, snapshot), hostGroupOptions(snapshot, linking));
  const grouping = new Progress(stage(options, 0, GROUPING_SHARE));
  const fof = await findGroups(hosts.input, hosts.settings, mpiCommunicator(peers, core), grouping);
  const groups = { count: fof.groupCount, places: new Uint32Array(0), membership: fof.membership, fof };
  // On the root alone, as both may warn.
  if (peers.isRoot) warnOfMissingMass(input, fof.settings.linkingTypes);
  const context = { input, metadata: snapshot.metadata };
  const [softenings] = await peers.allGather(
    peers.isRoot ? await chooseSoftenings(context, groups, settings.softenings, core) : new Map(),
  );

  const search = { snapshot, input, groups, settings, softenings };
  const found = await searchInPasses(peers, search, fof, run, stage(options, GROUPING_SHARE, 1));
  const { passes, count, centrals } = await numberSubhaloes(peers, found, fof.groupCount);
  return {
    census: censusOf(count, centrals, groups),
    threads: run.threads,
    catalogue: async (parameters) =>
      soapContents(search, count, await shareOfColumns(peers, passes, count), parameters),
    async labelledParticles() {
      const labels = await shareOfLabels(peers, passes);
      const own = withRows(input, (type) => world.share(input.count(type)));
      return withMembership(input, (type) => labels[type], own);
    },
  };
}
