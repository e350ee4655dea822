// The steps that a command takes on all ranks at once, beside the point searches of `World`.
import type { NumericArray } from "../arrays/numeric-array";
import { connectRanks, sharedConnection } from "./connect";
import type { Connection } from "./connection";
import { viewLike } from "./fields";
import { detectLaunch } from "./installations";
import { Layout } from "./layout";
import type { World } from "./world";

/** Some values, and where they belong. They need only last until the next block. */
export interface Block<Values> {
  start: number;
  values: Values;
}

export class Peers {
  readonly rank: number;
  readonly size: number;
  readonly isRoot: boolean;

  constructor(
    readonly world: World,
    readonly connection: Connection,
  ) {
    [this.rank, this.size, this.isRoot] = [world.rank, world.size, world.rank === 0];
  }

  allGather<T>(value: T): Promise<T[]> {
    return this.world.allGather(value);
  }

  /** Rows that run through the ranks in order, of which this one has `count`. */
  async layoutOf(count: number): Promise<Layout> {
    return new Layout(await this.allGather(count));
  }

  /** Sends `toEach[r]` to rank r, and gives what each rank sent here. All are of the type of `like`. */
  async exchange<Values extends NumericArray>(
    like: Values,
    toEach: (rank: number) => Values | undefined,
  ): Promise<Values[]> {
    const { connection } = this;
    const parts = Array.from({ length: this.size }, (_, rank) => toEach(rank));
    const received = await connection.collective("exchange", () => connection.exchange(parts));
    return received.map((bytes) => viewLike(like, bytes));
  }

  /**
   * Passes every rank's blocks to `use` on the root, which holds one from each of `senders` ranks at a time.
   * With one sender they come in rank order.
   */
  async streamToRoot<Values extends NumericArray>(
    { like, blocks, senders }: { like: Values; blocks: Iterable<Block<Values>>; senders: number },
    use: (block: Block<Values>) => void | Promise<void>,
  ): Promise<void> {
    const own = blocks[Symbol.iterator]();
    for (let first = 0; first < this.size; first += senders) {
      const sends = this.rank >= first && this.rank < first + senders;
      for (;;) {
        const block: Block<Values> | undefined = sends ? own.next().value : undefined;
        const starts = await this.allGather(block?.start);
        if (starts.every((start) => start === undefined)) break;
        const received = await this.exchange(like, (rank) => (rank === 0 ? block?.values : undefined));
        for (const [rank, start] of starts.entries())
          if (this.isRoot && start !== undefined) await use({ start, values: received[rank] });
      }
    }
  }

  /** Runs work that may fail on one rank alone, so that it succeeds on every rank or fails on every rank. */
  async together<T>(work: () => Promise<T>): Promise<T> {
    const { connection } = this;
    let result: T;
    try {
      result = await work();
    } catch (error) {
      if (connection.firstFailed === undefined) await connection.reportFailure(error);
      throw error;
    }
    await connection.collective("together", async () => {});
    return result;
  }

  /** After a failure that all ranks know of, waits until all have cleaned up: the first to exit aborts the rest. */
  async awaitCleanUp(): Promise<void> {
    const { connection } = this;
    await connection.run(() => connection.addon.barrier()).catch(() => {});
  }
}

/** The ranks of this process's MPI job, unless it runs alone. */
export async function joinPeers(): Promise<Peers | undefined> {
  return detectLaunch() && new Peers(await connectRanks(), await sharedConnection());
}

/** The first of `total` rows that this process holds, and one past the last. */
export function shareOf(peers: Peers | undefined, total: number): [number, number] {
  return peers?.world.share(total) ?? [0, total];
}
