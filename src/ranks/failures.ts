// How one rank's error reaches the others.

export const RANK_ENDED = "HALOTREE_RANK_ENDED";
/** A failure with this code makes every rank start the call again. */
export const START_AGAIN = "HALOTREE_START_AGAIN";

/** What the other ranks throw when one fails. */
export class PeerFailure extends Error {
  override readonly name: string = "RankError";

  constructor(
    /** The rank at fault. */
    readonly rank: number,
    message: string,
    readonly code?: string,
  ) {
    super(message);
  }
}

/** By shape, as an error from a notebook's cell is not an instance of this realm's `Error`. */
export function partsOf(error: unknown): { message: string; code?: string; stack?: string } {
  const { message, code, stack } = (error ?? {}) as Record<string, unknown>;
  const text = (value: unknown): string | undefined => (typeof value === "string" ? value : undefined);
  return { message: text(message) ?? String(error), code: text(code), stack: text(stack) };
}

/** A line with the code, and then the message: still readable if it has to be cut short. */
export function encodeFailure(error: unknown): string {
  const { message, code = "" } = partsOf(error);
  return `${code}\n${message}`;
}

/** The other rank's failure that a native error reports, if it does. See native/mpi/world.hpp. */
export function decodeFailure(error: unknown, caller: string): PeerFailure | undefined {
  const { message, code } = partsOf(error);
  const rank = Number.parseInt(message, 10);
  if (code === "HALOTREE_PEER_LEFT") {
    const problem = `Rank ${rank} ended while other ranks were in ${caller}. Every rank must make the same calls.`;
    return new PeerFailure(rank, problem, RANK_ENDED);
  }
  if (code !== "HALOTREE_PEER_FAILED") return undefined;
  const [theirCode, ...lines] = message.slice(message.indexOf(" ") + 1).split("\n");
  return new PeerFailure(rank, `Rank ${rank} failed: ${lines.join("\n")}`, theirCode || undefined);
}
