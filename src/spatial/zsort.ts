import { isPlainObject } from "../support/options";
import { stage } from "../support/progress";
import { checkCall } from "./call";
import { checkReals } from "./checks";
import { copyRecord, takeRecordRows } from "./records";
import type { PointOptions, Points } from "./types";
import { withCore } from "./with-core";

/** Points in z-order. */
export interface ZSortResult {
  /** The input's own values, never wrapped: sorted row i is input row `order[i]`. */
  pos: Points;
  order: Uint32Array;
}

/**
 * Sorts points along the z-order (Morton) curve, exactly: there is no grid. Equal points keep their order.
 * In a periodic box, points sort by their wrapped positions.
 */
export function zsort(pos: Points, options?: PointOptions): Promise<ZSortResult>;
/** Sorts a record by its `pos`, and with it every array in the record. */
export function zsort<Particles extends { pos: Points }>(
  particles: Particles,
  options?: PointOptions,
): Promise<ZSortResult & { particles: Particles }>;
export async function zsort(
  given: Points | { pos: Points },
  options?: PointOptions,
): Promise<ZSortResult & { particles?: { pos: Points } }> {
  const isRecord = isPlainObject(given);
  const pos = checkReals("zsort: pos", isRecord ? given.pos : given);
  const call = checkCall("zsort", pos, options, []);
  const { count } = call.points;
  const { threads } = call.run;
  const record = copyRecord("zsort: particles", isRecord ? { ...given, pos } : { pos }, count, threads);
  const plan = { label: "Sorting points", indexShare: 0.7, orderOnly: true, copiedPoints: record.pos };
  return withCore(call, plan, async (core) => {
    const order = await core.run(() => core.addon.order(core.points, { threads }));
    const particles = await takeRecordRows(record, count, order, { ...stage(core.controls, 0, 1), threads });
    return isRecord ? { pos: particles.pos, order, particles } : { pos: particles.pos, order };
  });
}
