import { camelCase } from "../column-names";

/** The groups in which the `velociraptor` Python package puts each property, and the prefix that it drops. */
const GROUPS: readonly (readonly [group: string, pattern: RegExp, dropped?: RegExp])[] = [
  ["apertures", /^Aperture_/, /^Aperture_/],
  ["projectedApertures", /^Projected_aperture_/, /aperture_/],
  ["sphericalOverdensities", /^SO_/, /^SO_/],
  ["rvmaxQuantities", /^RVmax_/],
  ["energies", /^E(frac|kin|pot)/],
  ["ids", /^ID|ID$/],
  ["rotationalSupport", /^Krot/],
  ["angularMomentum", /^L[xyz]/],
  ["masses", /^(Mass_|M_|Mvir)/],
  ["radii", /^(R_|Rvir|Rmax)/],
  ["starFormationRate", /^SFR/],
  ["temperature", /^T_/],
  ["structureType", /^Structuretype/],
  ["velocities", /^(V[XYZ]c|Vmax)/],
  ["positions", /^[XYZ]c/],
  ["concentration", /^cNFW/],
  ["metallicity", /^Zmet/],
  ["eigenvectors", /^eig_/],
  ["veldisp", /^veldisp_/],
  ["stellarAge", /^tage_star/],
  ["number", /^(n_|npart)/, /^n_?/],
];

/** "Mass_200crit" is `masses.mass200crit`. What that package leaves out is under `other`. */
export function velociraptorPropertyPaths(name: string): string[][] {
  const [group, , dropped] = GROUPS.find(([, pattern]) => pattern.test(name)) ?? ["other"];
  return [[group, camelCase((dropped ? name.replace(dropped, "") : name).toLowerCase())]];
}
