import { packagePath } from "../support/package-root";

/** The data that come with the package: a small cosmological run with four catalogues, and a disc galaxy. */
export const sampleData: {
  /** For `openSnapshot`: 12.5 Mpc at z = 0.25, with gas, dark matter, stars and black holes. */
  readonly snapshot: string;
  /** For `openSnapshot`: the same run at z = 0.5, with fewer fields. */
  readonly earlierSnapshot: string;
  /** For `openSnapshot`: an isolated spiral galaxy, which is tilted, off centre and moving. */
  readonly disc: string;
  /** For `openSwiftFof`. */
  readonly fof: string;
  /** For `openSoap`. */
  readonly soap: string;
  /** The same snapshot as a virtual file that adds SOAP's membership fields. */
  readonly soapSnapshot: string;
  /** For `openVelociraptor`: the name that its files share. */
  readonly velociraptor: string;
  /** For `openCaesar`. */
  readonly caesar: string;
} = Object.freeze({
  snapshot: packagePath("data", "snap_0003.hdf5"),
  earlierSnapshot: packagePath("data", "snap_0002.hdf5"),
  disc: packagePath("data", "disc.hdf5"),
  fof: packagePath("data", "fof_output_0003.hdf5"),
  soap: packagePath("data", "soap", "halo_properties_0003.hdf5"),
  soapSnapshot: packagePath("data", "soap", "snap_with_membership_0003.hdf5"),
  velociraptor: packagePath("data", "velociraptor", "halos"),
  caesar: packagePath("data", "caesar", "caesar_0003.hdf5"),
});
