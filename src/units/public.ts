export type { BigIntArray, FloatArray, NumberArray, NumericArray } from "../arrays/numeric-array";
export type { CosmoArrayOptions } from "./array-options";
export { constants } from "./constants";
export { type AverageOptions, type AxisOptions, CosmoArray, type Operand } from "./cosmo-array";
export { concatenate, stack } from "./joining";
export { Mask } from "./mask";
export { type QuantityOptions, quantity } from "./quantity";
export { Unit } from "./unit";
export type { Dimensions } from "./unit-table";
