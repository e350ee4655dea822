import { join } from "node:path";
import { type Hdf5Writer, writeHdf5 } from "../../src/hdf5";
import { scratchFolder } from "../fixtures/paths";

const MPC = 3.08567758e24;
export const BIG_ID = 2n ** 63n + 1n;

export interface ToyOptions {
  coordinates: number[];
  velocities: number[];
  periodic?: boolean;
  /** Undefined for a run without expansion. */
  scaleFactor?: number;
  /** In Mpc. */
  lengthUnit?: number;
  /** The names of the coordinates, velocities and IDs. */
  names?: [string, string, string];
}

/** A gas-only snapshot of a box of side 10, with no cell index, whose IDs count up from `BIG_ID`. */
export async function toySnapshot(options: ToyOptions): Promise<string> {
  const { coordinates, velocities, periodic = true, scaleFactor, lengthUnit = 1 } = options;
  const [positionName, velocityName, idName] = options.names ?? ["Coordinates", "Velocities", "ParticleIDs"];
  const count = coordinates.length / 3;
  const path = join(scratchFolder(), "toy.hdf5");
  const length = { "U_L exponent": 1, "a-scale exponent": 1 };
  const speed = { "U_L exponent": 1, "U_t exponent": -1, "a-scale exponent": 0 };
  const vectors = (
    out: Hdf5Writer,
    name: string,
    values: number[],
    attributes: Record<string, number>,
  ): void => out.dataset(`PartType0/${name}`, Float64Array.from(values), { shape: [count, 3], attributes });
  await writeHdf5(path, (out) => {
    out.group("Header", { BoxSize: [10, 10, 10], NumPart_Total: [count], "Scale-factor": scaleFactor ?? 1 });
    out.group("Cosmology", { "Cosmological run": scaleFactor ? 1 : 0 });
    out.group("Parameters", { "InitialConditions:periodic": periodic ? "1" : "0" });
    out.group("Units", {
      "Unit length in cgs (U_L)": MPC * lengthUnit,
      "Unit mass in cgs (U_M)": 2e43,
      "Unit time in cgs (U_t)": (MPC * lengthUnit) / 1e5,
    });
    vectors(out, positionName, coordinates, length);
    vectors(out, velocityName, velocities, speed);
    const physical = coordinates.map((x) => x * (scaleFactor ?? 1));
    vectors(out, "BirthPlaces", physical, { ...length, "Value stored as physical": 1 });
    vectors(out, "WindVelocities", velocities, speed);
    out.strings("SubgridScheme/NamedColumns/BirthPlaces", ["X", "Y", "Z"]);
    out.dataset("PartType0/Masses", new Float64Array(count).fill(1));
    out.dataset(
      `PartType0/${idName}`,
      BigUint64Array.from({ length: count }, (_, i) => BIG_ID + BigInt(i)),
    );
  });
  return path;
}
