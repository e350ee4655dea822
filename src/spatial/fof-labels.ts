import { checkCall } from "./call";
import { checkLength } from "./checks";
import type { Tree } from "./tree/tree";
import type { PointOptions, Points } from "./types";
import { withCore } from "./with-core";

/** The options of {@link fofLabels}. */
export interface FofLabelOptions extends PointOptions {
  /** Points at this distance or less are friends. It is absolute, in the units of the points. */
  linkingLength: number;
}

/** Friends-of-friends groups. A point's label is the row of its group's first member in z-order. */
export async function fofLabels(
  pos: Points | Tree,
  options: FofLabelOptions,
): Promise<{ labels: Uint32Array }> {
  const call = checkCall("fofLabels", pos, options, ["linkingLength"]);
  const linkingLength = checkLength("fofLabels: linkingLength", options?.linkingLength);
  return withCore(call, { label: "Linking groups", indexShare: 0.45, isOneSearch: true }, async (core) => {
    const request = { linkingLength, order: call.outputOrder, threads: core.threads };
    return { labels: await core.run(() => core.addon.fofLabels(core.points, request), 0, 1) };
  });
}
