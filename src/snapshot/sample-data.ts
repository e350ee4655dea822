import { packagePath } from "../support/package-root";

/** A small cosmological run that comes with the package: one snapshot, and four catalogues of it. */
export const sampleData: {
  /** For `openSnapshot`: 12.5 Mpc at z = 0.25, with gas, dark matter, stars and black holes. */
  readonly snapshot: string;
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
  fof: packagePath("data", "fof_output_0003.hdf5"),
  soap: packagePath("data", "soap", "halo_properties_0003.hdf5"),
  soapSnapshot: packagePath("data", "soap", "snap_with_membership_0003.hdf5"),
  velociraptor: packagePath("data", "velociraptor", "halos"),
  caesar: packagePath("data", "caesar", "caesar_0003.hdf5"),
});
