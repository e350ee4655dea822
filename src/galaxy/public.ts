export type { CartesianComponents, CylindricalComponents, SphericalComponents } from "./coordinate-systems";
export type { FieldOptions } from "./field-roles";
export { Galaxy } from "./galaxy";
export { GalaxyParticles } from "./galaxy-particles";
export {
  type IterateGalaxiesOptions,
  iterateGalaxies,
  type MapGalaxiesOptions,
  mapGalaxies,
} from "./many-galaxies";
export { type GalaxyOptions, openGalaxy } from "./open-galaxy";
export type { Matrix3, Quaternion, Vector3 } from "./quaternion";
export { type AngleOptions, type QuaternionOptions, Rotation } from "./rotation";
