export type { Matrix3, Quaternion, Vector3 } from "./quaternion";
export { type AngleOptions, type QuaternionOptions, Rotation } from "./rotation";
