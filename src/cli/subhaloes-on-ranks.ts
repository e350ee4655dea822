import { basename } from "node:path";
import type { Peers } from "../ranks/peers";
import type { Snapshot } from "../snapshot/public";
import { checkSameInput } from "../snapshot/same-input";
import { fitsOneFile, pieceName, RankOutputs } from "../snapshot/writer/rank-outputs";
import { isOneGroup } from "../subhaloes/groups";
import { findSubhaloesOnRanks } from "../subhaloes/ranks/find-on-ranks";
import type { ActivityControls } from "../support/activity";
import { prepareOutputs } from "../support/output-files";
import { Progress, stage } from "../support/progress";
import { warnOfStrayPieces } from "./stray-pieces";
import { planSubhaloFiles, SEARCH_SHARE, searchOptionsOf, writeSubhaloFiles } from "./subhalo-files";
import type { SubhaloFlags } from "./subhalo-flags";
import { warn } from "./terminal";

/** `writeSubhaloFiles`, on every rank. The root's text is the one to print. */
export async function writeSubhaloFilesOnRanks(
  peers: Peers,
  snapshot: Snapshot,
  flags: SubhaloFlags,
  controls: ActivityControls,
): Promise<string> {
  const { catalogue, membership, linking, options, writes, parameters } = planSubhaloFiles(snapshot, flags);
  const { compression: compress } = flags;
  const distributed = flags.snapshot && (flags.distributed ?? !fitsOneFile(snapshot.reader));
  await checkSameInput(peers, snapshot.reader, {
    "search options": searchOptionsOf(flags),
    outputs: {
      name: basename(catalogue),
      snapshot: flags.snapshot,
      fields: flags.fields,
      compress,
      distributed,
    },
  });
  if (isOneGroup(snapshot, linking)) {
    if (!peers.isRoot) return "";
    warn(`${snapshot.path} is searched as one group, so rank 0 works alone. One process would do as well.`);
    return writeSubhaloFiles(snapshot, flags, controls);
  }
  if (distributed) prepareOutputs([pieceName(membership, peers.rank)], snapshot.inputPaths());

  const share = await findSubhaloesOnRanks(peers, snapshot, linking, {
    ...options,
    ...stage(controls, 0, SEARCH_SHARE),
  });
  const writing = new Progress(stage(controls, SEARCH_SHARE, 1));
  const whole = { compress, threads: share.threads };
  await RankOutputs.write(peers, async (outputs) => {
    await outputs.hdf5(catalogue, await share.catalogue(parameters()), whole, writing.stage(0, 0.2));
    if (!flags.snapshot) return;
    const layout = { ...whole, distributed, writes, onUnreadable: peers.isRoot ? warn : (): void => {} };
    await outputs.snapshot(membership, await share.labelledParticles(), layout, writing.stage(0.2, 1));
  });
  if (flags.snapshot && peers.isRoot)
    warnOfStrayPieces(membership, distributed ? peers.size : 0, snapshot.inputPaths());
  const pieces = distributed ? `\nKeep its pieces beside it: ${pieceName(membership, "*")}` : "";
  return `${share.census}\nWrote ${catalogue}${flags.snapshot ? `, ${membership}` : ""}${pieces}`;
}
