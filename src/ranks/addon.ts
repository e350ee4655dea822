// What native/mpi exports. Every job is collective, and a process runs one at a time.

import { existsSync } from "node:fs";
import { dirname, join } from "node:path";
import type {
  BuildRequest,
  CatalogueRequest,
  KdeRequest,
  KnnOutput,
  NativeColumns,
  NativeOrder,
  Reals,
  Threads,
} from "../spatial/addon";
import { type AddonRecipe, buildAddon, builtAddon } from "../support/addon/build";
import { cpuAddon, linkable, loadAddon } from "../support/addon/load";
import type { Job } from "../support/addon/run-job";
import { writeFileAtomically } from "../support/atomic-file";
import { findMpi, INSTALLATION_RECORD, type MpiInstallation } from "./installations";

/** An opaque handle on this rank's part of a distributed tree. */
export interface DomainHandle {
  readonly domainHandle: unique symbol;
}

export interface Domain {
  handle: DomainHandle;
  /** How many points each rank owns. */
  owned: number[];
}

/** Rank r's bytes run from `starts[r]` to `starts[r + 1]`. */
export interface ReceivedBytes {
  bytes: Uint8Array;
  starts: number[];
}

export interface Rows extends Threads {
  order: NativeOrder;
  queries?: DomainHandle;
}

export interface KnnRequest extends Rows, Partial<Record<KnnOutput, boolean>> {
  k: number;
  /** About how many queries a rank answers between exchanges. */
  batchRows: number;
  /** How many it gives its back end at once. */
  pieceRows: number;
  /** Answers only these of the queries that this rank owns, and leaves their tables here. */
  batch?: readonly [number, number];
}

export type KnnTables = { [Name in KnnOutput]?: Name extends "indices" ? BigUint64Array : Reals } & {
  rows?: BigUint64Array;
};

/** `shared` says that one length serves all points, which a rank with one point cannot tell from the array. */
interface Lengths extends Rows {
  shared: boolean;
}

export type CatalogueTables = { order: BigUint64Array } & Record<
  "count" | "offset" | "mass" | "centre" | "inertiaRadius" | "means",
  Float64Array
>;

export interface RanksAddon {
  connect(transport?: object): { rank: number; size: number };
  counters(): { bytesSent: number; ghosts: number; progress: number };
  /** Blocks until every rank has called it. */
  leave(): void;
  /** Makes the others' next step fail with `text`. Gives the lowest rank that reported a failure. */
  reportFailure(text: string): Job<{ rank: number; text: string }>;
  barrier(): Job<void>;
  allGather(bytes: Uint8Array): Job<ReceivedBytes>;
  exchange(bytes: Uint8Array, counts: Float64Array): Job<ReceivedBytes>;
  take(
    request: Threads & { table: Uint8Array; rowBytes: number; counts: Float64Array; rows: BigUint64Array },
  ): Job<Uint8Array>;

  buildDomain(points: Reals, request: BuildRequest & { backend: object; beside?: DomainHandle }): Job<Domain>;
  releaseDomain(domain: DomainHandle): void;
  zOrder(domain: DomainHandle, request: Threads): Job<BigUint64Array>;
  /** Sends a table with a row for each owned point, in z-order, to where `order` puts those rows. */
  deliver(domain: DomainHandle, request: Rows & { table: NativeColumns }): Job<Float64Array>;
  knn(domain: DomainHandle, request: KnnRequest): Job<KnnTables>;
  queryBall(
    domain: DomainHandle,
    request: Lengths & { radii: Reals; countOnly: boolean },
  ): Job<{ offsets: Float64Array; indices?: BigUint64Array }>;
  kde(domain: DomainHandle, request: Lengths & Omit<KdeRequest, "queries" | "rowOrder">): Job<Reals>;
  /** With `lastUse` it takes the domain apart as it goes, to save memory. */
  fofLabels(
    domain: DomainHandle,
    request: Rows & { linkingLength: number; lastUse: boolean },
  ): Job<BigUint64Array>;
  catalogue(domain: DomainHandle, request: CatalogueRequest): Job<CatalogueTables>;
}

/** native/mpi/transport, built against one MPI. */
export interface TransportAddon {
  start(): { transport: object; localRank: number };
  finalise(): void;
  abort(status: number): never;
}

const RANKS: AddonRecipe = { name: "ranks", addon: "mpi", sources: ["native/mpi"] };

/** The distributed algorithms, which need no MPI to compile. HALOTREE_RANKS_ADDON names a binary to use instead. */
export async function ranksAddonPath(): Promise<string> {
  await linkable(await cpuAddon());
  return process.env.HALOTREE_RANKS_ADDON || buildAddon(RANKS);
}

function transportRecipe({ compiler, identity }: MpiInstallation): AddonRecipe {
  return {
    name: `mpi-${identity}`,
    addon: "mpi/transport",
    sources: ["native/mpi/transport"],
    defines: { MPI_CXX_COMPILER: compiler },
  };
}

/** Compiles the transport unless it is up to date, and records its MPI for nodes that have no compiler. */
export async function buildTransport(mpi: MpiInstallation): Promise<string> {
  const recipe = transportRecipe(mpi);
  if (!existsSync(mpi.compiler) && !builtAddon(recipe)) {
    const message =
      `This node has no ${mpi.compiler}, and what was compiled with it is for another version of halotree. ` +
      "Run halotree doctor --mpi on a node that has it.";
    throw Object.assign(new Error(message), { code: "HALOTREE_NO_MPI" });
  }
  const binary = await buildAddon(recipe);
  const record = join(dirname(binary), INSTALLATION_RECORD);
  // The binary may be in a package that someone else installed.
  if (!existsSync(record)) await writeFileAtomically(record, JSON.stringify(mpi)).catch(() => {});
  return binary;
}

/** Compiles what several ranks need, if this machine has MPI, and gives that. Otherwise the first call does. */
export async function buildRanksIfMpiIsFound(): Promise<MpiInstallation | undefined> {
  const mpi = findMpi();
  if (!mpi) return undefined;
  await ranksAddonPath();
  await buildTransport(mpi);
  return mpi;
}

export async function loadTransport(mpi: MpiInstallation): Promise<TransportAddon> {
  // UCX, which many MPIs use, tests its memory hooks by moving the end of the heap. That races with Node's
  // other threads, and now and then unmaps live memory.
  process.env.UCX_MEM_EVENTS ??= "no";
  return loadAddon<TransportAddon>(await buildTransport(mpi));
}
