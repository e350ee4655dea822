// The files of a command on ranks, each of which holds some rows of every table.
import { closeSync, existsSync, openSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { allocate } from "../../arrays/number-types";
import { type Hdf5Writer, writeHdf5 } from "../../hdf5";
import { Layout } from "../../ranks/layout";
import type { Peers } from "../../ranks/peers";
import { temporaryNameFor } from "../../support/atomic-file";
import { type Lines, textOf } from "../../support/csv";
import { integerVariable } from "../../support/options";
import { writeFailure } from "../../support/output-files";
import type { Progress } from "../../support/progress";
import { forEachType, PARTICLE_TYPES } from "../particle-types";
import type { SnapshotReader } from "../reader";
import { attributesOf, type FileContents, readingField, UnreadableField, writeContents } from "./contents";
import { type SnapshotLayout, snapshotContents, withoutUnreadableFields } from "./particles";

/** Beyond this, one writer would take far longer than the search. */
const ONE_FILE_PARTICLES = 2 ** 30;
/** How many ranks read and send their rows at once, to a root that writes one file. */
const SENDERS = 8;

interface RankLayout extends SnapshotLayout {
  /** A piece for each rank and a virtual file over them, in place of one file. */
  distributed?: boolean;
}

export function fitsOneFile(input: SnapshotReader): boolean {
  const most = integerVariable("HALOTREE_ONE_FILE_PARTICLES", 0) ?? ONE_FILE_PARTICLES;
  return PARTICLE_TYPES.reduce((sum, type) => sum + input.count(type), 0) <= most;
}

/** As SWIFT names them: piece 3 of snap.hdf5 is snap.3.hdf5. */
export function pieceName(path: string, index: number | string): string {
  return path.replace(/\.hdf5$/, `.${index}.hdf5`);
}

/** Every rank makes the same calls. */
export class RankOutputs {
  /** This rank's temporary files, by the names that they will take. */
  private readonly pieces = new Map<string, string>();
  private readonly wholes = new Map<string, string>();

  private constructor(private readonly peers: Peers) {}

  /** Gives the files that `fill` adds their names only once all are whole, on every rank. */
  static async write(
    peers: Peers,
    fill: (outputs: RankOutputs) => Promise<void>,
    backUpExisting?: (path: string) => Promise<void>,
  ): Promise<void> {
    const outputs = new RankOutputs(peers);
    const { pieces, wholes } = outputs;
    try {
      await peers.together(() => fill(outputs));
      await peers.together(async () => {
        for (const path of [...pieces.keys(), ...wholes.keys()]) await backUpExisting?.(path);
      });
      for (const files of [pieces, wholes]) {
        await peers.together(async () => {
          for (const [path, temporary] of files) renameSync(temporary, path);
        });
      }
    } catch (error) {
      for (const temporary of [...pieces.values(), ...wholes.values()]) rmSync(temporary, { force: true });
      await peers.awaitCleanUp();
      throw error;
    }
  }

  /** A file that the root writes by itself. */
  onRoot(path: string, write: (temporary: string) => Promise<void>): Promise<void> {
    return this.peers.together(async () => {
      if (this.peers.isRoot) await stage(this.wholes, path, write);
    });
  }

  /** One text file, of every rank's lines in turn. */
  text(path: string, lines: Lines): Promise<void> {
    const { peers } = this;
    function* blocks() {
      for (const text of textOf(peers.isRoot ? lines : { ...lines, head: [] }))
        yield { start: 0, values: new TextEncoder().encode(text) };
    }
    const stream = { like: new Uint8Array(), blocks: blocks(), senders: 1 };
    return peers.together(async () => {
      if (!peers.isRoot) return peers.streamToRoot(stream, () => {});
      await stage(this.wholes, path, async (temporary) => {
        const descriptor = openSync(temporary, "w");
        try {
          await peers.streamToRoot(stream, ({ values }) => writeFileSync(descriptor, values));
        } finally {
          closeSync(descriptor);
        }
      });
    });
  }

  hdf5(path: string, contents: FileContents, layout: RankLayout, progress: Progress): Promise<void> {
    const { peers } = this;
    return peers.together(async () => {
      const lengths = await peers.allGather(contents.datasets.map(({ field }) => field.length));
      const rows = contents.datasets.map((_, i) => new Layout(lengths.map((theirs) => theirs[i])));
      if (layout.distributed) return this.inPieces(path, contents, rows, layout, progress);
      const join = (out?: Hdf5Writer): Promise<void> => this.joined(out, contents, rows, layout, progress);
      if (!peers.isRoot) return join();
      await stage(this.wholes, path, (temporary) => writeHdf5(temporary, join, { threads: layout.threads }));
    });
  }

  /** `own` has this rank's rows of each type. */
  async snapshot(path: string, own: SnapshotReader, layout: RankLayout, progress: Progress): Promise<void> {
    const { peers } = this;
    const counts = await peers.allGather(forEachType((type) => own.count(type)));
    const totals = forEachType((type) => counts.reduce((sum, theirs) => sum + theirs[type], 0));
    const unreadableIn = async (error: unknown) => {
      const cause = error instanceof Error ? (error.cause ?? error) : error;
      const { firstFailed } = peers.connection;
      const finding = (await peers.allGather(cause instanceof UnreadableField && cause.finding)).find(
        Boolean,
      );
      if (!finding) peers.connection.firstFailed = firstFailed;
      return finding || undefined;
    };
    await withoutUnreadableFields(
      layout,
      (writes) =>
        peers.together(async () =>
          this.hdf5(path, await snapshotContents(own, writes, (type) => totals[type]), layout, progress),
        ),
      unreadableIn,
    );
  }

  /** Only the root has `out`. It holds a few blocks at a time. */
  private async joined(
    out: Hdf5Writer | undefined,
    { input, datasets, describe }: FileContents,
    rows: readonly Layout[],
    { compress, threads }: RankLayout,
    progress: Progress,
  ): Promise<void> {
    if (out) describe(out, false);
    for (const [i, { path, field }] of datasets.entries()) {
      const { type, rowShape } = field;
      const first = rows[i].begin(this.peers.rank);
      function* blocks() {
        for (const { start, values } of field.blocks(undefined, { threads })) {
          progress.controls.signal?.throwIfAborted();
          yield { start: first + start, values };
        }
      }
      const copy = (): Promise<void> => {
        const attributes = attributesOf(path, field, input);
        const dataset = out?.createDataset(path, {
          type,
          shape: [rows[i].total, ...rowShape],
          attributes,
          compress,
        });
        const stream = { like: allocate(type, 0), blocks: blocks(), senders: SENDERS };
        return this.peers.streamToRoot(stream, ({ start, values }) => dataset?.write(start, values));
      };
      await readingField(input, path, copy, out?.path);
      await progress.report((i + 1) / datasets.length);
    }
  }

  private async inPieces(
    path: string,
    contents: FileContents,
    rows: readonly Layout[],
    { compress, threads }: RankLayout,
    progress: Progress,
  ): Promise<void> {
    const { peers } = this;
    const piece = { index: peers.rank, count: peers.size };
    const own = await stage(this.pieces, pieceName(path, peers.rank), (temporary) =>
      writeHdf5(temporary, (out) => writeContents(out, contents, compress, progress, piece), { threads }),
    );
    const written = await peers.allGather(basename(own));
    if (!peers.isRoot) return;
    const unseen = written.findIndex((name) => !existsSync(join(dirname(path), name)));
    if (unseen >= 0) {
      throw new Error(
        `Rank 0 cannot see the piece of ${path} that rank ${unseen} wrote. Write to a folder that all nodes ` +
          "share, or write one file with --no-distributed.",
      );
    }
    await stage(this.wholes, path, (temporary) =>
      writeHdf5(temporary, (out) => writeVirtual(out, basename(path), contents, rows), { threads: 1 }),
    );
  }
}

function writeVirtual(out: Hdf5Writer, name: string, contents: FileContents, rows: readonly Layout[]): void {
  contents.describe(out, false);
  out.group("Header", { Virtual: Int32Array.of(1) });
  for (const [i, { path, field }] of contents.datasets.entries()) {
    const { type, rowShape } = field;
    const sources = rows[i].counts.map((length, rank) => ({ fileName: pieceName(name, rank), length }));
    out.virtualDataset(
      path,
      { type, rowShape, attributes: attributesOf(path, field, contents.input) },
      sources,
    );
  }
}

/** Writes a file under a temporary name, which is kept for a second attempt. */
async function stage(
  files: Map<string, string>,
  path: string,
  write: (temporary: string) => Promise<void>,
): Promise<string> {
  const temporary = files.get(path) ?? temporaryNameFor(path);
  files.set(path, temporary);
  await write(temporary).catch((error: unknown) => {
    throw writeFailure(error, path, temporary);
  });
  return temporary;
}
