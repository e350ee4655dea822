// The process's connection to the other ranks. Calls take turns on it, and fail on every rank or on none.

import { deserialize, serialize } from "node:v8";
import { bytesOf } from "../arrays/number-types";
import type { ActivityControls } from "../support/activity";
import type { Job } from "../support/addon/run-job";
import { runJob } from "../support/addon/run-job";
import type { RanksAddon, ReceivedBytes } from "./addon";
import { decodeFailure, encodeFailure, type PeerFailure, partsOf, RANK_ENDED, START_AGAIN } from "./failures";

function unpack({ bytes, starts }: ReceivedBytes): Uint8Array[] {
  return starts.slice(1).map((end, rank) => bytes.subarray(starts[rank], end));
}

export class Connection {
  readonly rank: number;
  readonly size: number;
  /** Where this rank sits on its node. The default holds until `connectRanks` has compared the ranks' hosts. */
  placement: { localRank: number; threads: number } = { localRank: 0, threads: 1 };
  /** The call whose native job is running, if one is. */
  busyWith: string | undefined;
  /** Set while a call awaits the user's code, from which another call could never get its turn. */
  inCallback = false;
  /** Points that this rank has owned, over all the trees built so far. */
  pointsOwned = 0;
  /** If the last call failed, the lowest rank that can say why. */
  firstFailed: number | undefined;

  private turn: Promise<unknown> = Promise.resolve();
  private caller = "";
  private firstReport = "";
  private peerFailure: PeerFailure | undefined;

  constructor(
    readonly addon: RanksAddon,
    transport?: object,
  ) {
    ({ rank: this.rank, size: this.size } = addon.connect(transport));
  }

  /** Runs one public call once the calls before it have ended. */
  collective<T>(caller: string, body: (isRepeat: boolean) => Promise<T>): Promise<T> {
    if (this.inCallback) return Promise.reject(new Error(`${caller} cannot be called from inside reduce.`));
    const call = this.turn.then(() => this.attempt(caller, body, false));
    this.turn = call.catch(() => {});
    return call;
  }

  private async attempt<T>(
    caller: string,
    body: (isRepeat: boolean) => Promise<T>,
    isRepeat: boolean,
  ): Promise<T> {
    this.caller = caller;
    this.peerFailure = undefined;
    this.firstFailed = undefined;
    try {
      const result = await body(isRepeat);
      await this.run(() => this.addon.barrier());
      return result;
    } catch (error) {
      const peerFailure = this.peerFailure as PeerFailure | undefined;
      if (peerFailure) this.firstFailed = peerFailure.code === RANK_ENDED ? this.rank : peerFailure.rank;
      else await this.reportFailure(error);
      // Every rank goes by the lowest that failed. One with another error of its own reports it again.
      if ((peerFailure ? peerFailure.code : this.firstReport.split("\n")[0]) !== START_AGAIN) throw error;
      const goesOn = peerFailure || partsOf(error).code === START_AGAIN;
      return this.attempt(caller, goesOn ? body : () => Promise.reject(error), true);
    }
  }

  /** Fails the other ranks' next step. Gives the lowest rank that failed at this point. */
  async reportFailure(error: unknown): Promise<number> {
    const { rank, text } = await this.run(() => this.addon.reportFailure(encodeFailure(error)));
    this.firstFailed = rank;
    this.firstReport = text;
    return rank;
  }

  /** One native step of the current call. */
  async run<T>(
    start: () => Job<T>,
    controls: ActivityControls = {},
    discard?: (result: T) => void,
  ): Promise<T> {
    const watched = (): Job<T> => {
      const job = start();
      this.busyWith = this.caller;
      // Noted here, because runJob reports a cancelled job by the signal's reason whatever really ended it.
      const result = job.result.catch((error) => {
        this.peerFailure = decodeFailure(error, this.caller);
        throw this.peerFailure ?? error;
      });
      return { result, cancel: job.cancel, progress: () => this.addon.counters().progress };
    };
    try {
      return await runJob(watched, controls, discard);
    } finally {
      this.busyWith = undefined;
    }
  }

  async allGather<T>(value: T): Promise<T[]> {
    const bytes = serialize(value);
    return unpack(await this.run(() => this.addon.allGather(bytes))).map((part) => deserialize(part));
  }

  /** Sends `toEach[r]` to rank r, and gives what each rank sent here, side by side in one buffer. */
  async exchange(toEach: readonly (ArrayBufferView | undefined)[]): Promise<Uint8Array[]> {
    const counts = Float64Array.from(toEach, (part) => part?.byteLength ?? 0);
    const parts = toEach.flatMap((part) => (part?.byteLength ? [bytesOf(part)] : []));
    const joined = parts.length === 1 ? parts[0] : Buffer.concat(parts);
    return unpack(await this.run(() => this.addon.exchange(joined, counts)));
  }

  /** Starts a call: checks that every rank is making it, with the same `settings`, and gives each one's `facts`. */
  async agreeAndGather<Facts>(settings: object, facts: Facts): Promise<Facts[]> {
    const entries = Object.entries(settings).filter(([, value]) => value !== undefined);
    const call = `${this.caller}(${entries.map(([name, value]) => `${name}: ${JSON.stringify(value)}`).join(", ")})`;
    const all = await this.allGather({ call, facts });
    const odd = all.findIndex((other) => other.call !== all[0].call);
    if (odd < 0) return all.map((other) => other.facts);
    const message =
      `Rank 0 called ${all[0].call}, but rank ${odd} called ${all[odd].call}. ` +
      "Every rank must make the same calls, in the same order and with the same options.";
    throw Object.assign(new Error(message), { code: "HALOTREE_RANKS_DISAGREE" });
  }
}
