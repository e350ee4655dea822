// A GADGET-4 box of dark matter, repeated: as HDF5 for halotree, and in GADGET-2's binary format for Rockstar.
import { existsSync, mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { openHdf5, writeHdf5 } from "../../../src/hdf5";
import { cachePath } from "../../../src/support/cache-folder";

export interface TiledBox {
  particles: number;
  hdf5: string;
  binary: string;
  rockstarConfig: string;
}

/** A record of Fortran's, between two copies of its length. */
function record(values: ArrayBufferView): Buffer[] {
  const length = Buffer.from(Uint32Array.of(values.byteLength).buffer);
  return [length, Buffer.from(values.buffer, values.byteOffset, values.byteLength), length];
}

/** The files are made on first use. The source has its lengths in kpc/h and its mass in the mass table. */
export async function tiledBox(source: string, tiles: number): Promise<TiledBox> {
  const file = await openHdf5(source);
  const folder = cachePath("tiled", `gadget-x${tiles}`);
  const [hdf5, binary, rockstarConfig] = ["snap.hdf5", "snap.dat", "rockstar.cfg"].map((name) =>
    join(folder, name),
  );
  const [header, parameters] = [file.attributes("Header"), file.attributes("Parameters")];
  const setting = (name: string): number => header.number(name) ?? parameters.number(name) ?? Number.NaN;
  const particles = file.dataset("PartType1/Coordinates").length * tiles ** 3;
  if (!existsSync(hdf5)) {
    const [x, v] = ["Coordinates", "Velocities"].map(
      (name) => file.dataset(`PartType1/${name}`).read() as Float32Array,
    );
    const side = setting("BoxSize");
    const shift = (i: number): number => side * (Math.floor(i / x.length / tiles ** (i % 3)) % tiles);
    const positions = new Float32Array(3 * particles).map((_, i) => x[i % x.length] + shift(i));
    const velocities = new Float32Array(3 * particles).map((_, i) => v[i % v.length]);
    const ids = new Uint32Array(particles).map((_, i) => i + 1);

    mkdirSync(folder, { recursive: true });
    const head = Buffer.alloc(256);
    for (const [at, count] of [
      [4, particles],
      [100, particles],
      [124, 1],
    ])
      head.writeUInt32LE(count, at);
    const reals = {
      32: header.numbers("MassTable")?.[1],
      72: setting("Time"),
      80: setting("Redshift"),
      128: side * tiles,
      136: setting("Omega0"),
      144: setting("OmegaLambda"),
      152: setting("HubbleParam"),
    };
    for (const [at, value] of Object.entries(reals)) head.writeDoubleLE(value ?? Number.NaN, Number(at));
    writeFileSync(binary, Buffer.concat([head, positions, velocities, ids].flatMap(record)));
    const softening = setting("SofteningComovingClass0") / 1000;
    writeFileSync(
      rockstarConfig,
      `FILE_FORMAT = "GADGET2"\nGADGET_LENGTH_CONVERSION = 1e-3\nFORCE_RES = ${softening}\n`,
    );

    await writeHdf5(hdf5, (out) => {
      for (const group of ["Header", "Parameters", "Config"]) out.copy(file, group);
      const counts = BigUint64Array.of(0n, BigInt(particles), 0n, 0n, 0n, 0n);
      out.group("Header", { BoxSize: side * tiles, NumPart_ThisFile: counts, NumPart_Total: counts });
      out.group("Parameters", { BoxSize: side * tiles });
      out.dataset("PartType1/Coordinates", positions, { shape: [particles, 3] });
      out.dataset("PartType1/Velocities", velocities, { shape: [particles, 3] });
      out.dataset("PartType1/ParticleIDs", ids);
    });
  }
  file.close();
  return { particles, hdf5, binary, rockstarConfig };
}
