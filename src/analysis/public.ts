export type { BinOptions } from "./bins";
export {
  centreOfMass,
  potentialMinimum,
  type ShrinkingSphereOptions,
  shrinkingSphereCentre,
} from "./centres";
export { Fit, type FitModel, type FitOptions, fitCurve } from "./fit";
export { type SphProjectionOptions, type SphSliceOptions, sphProjection, sphSlice } from "./images";
export { type AngularMomentumOptions, angularMomentum, bulkVelocity, edgeOn, faceOn } from "./kinematics";
export { type MassFunctionOptions, massFunction } from "./mass-function";
export { fitNfw, nfwConcentration } from "./nfw";
export { type Overdensity, type OverdensityOptions, sphericalOverdensity } from "./overdensity";
export type { FieldChoice, ParticleArrays, Particles } from "./particles";
export {
  circularVelocityProfile,
  densityProfile,
  dispersionProfile,
  enclosedMassProfile,
  type FieldProfileOptions,
  type MassProfileOptions,
  meanProfile,
  type ProfileOptions,
  surfaceDensityProfile,
} from "./profiles";
export { MassFunction, Profile, SphImage } from "./results";
export type { ApertureOptions, Axis, CentreOptions, ProjectionOptions } from "./sample";
export { fitSchechter } from "./schechter";
export { type HaloShape, type ShapeOptions, shape } from "./shape";
export { type SmoothingOptions, smoothingLengths, sphDensities } from "./smoothing";
export {
  Binned,
  BinnedStatistics,
  type BinnedStatisticsOptions,
  binnedStatistics,
  Histogram,
  type HistogramOptions,
  histogram,
  type Values,
} from "./statistics";
export { stellarAges } from "./stellar-ages";
export {
  type CircularVelocityOptions,
  type CircularVelocityPeak,
  type HalfMassOptions,
  halfMassRadius,
  maximumCircularVelocity,
  spinParameter,
} from "./structure";
export type { ViewOptions } from "./view";
