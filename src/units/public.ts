export type { CosmoArrayOptions } from "./array-options";
export { constants } from "./constants";
export { type AverageOptions, type AxisOptions, CosmoArray, type Operand } from "./cosmo-array";
export { Mask } from "./mask";
export type { BigIntArray, FloatArray, NumberArray, NumericArray } from "./numeric-array";
export { concatenate, type QuantityOptions, quantity, stack } from "./quantity";
export { Unit } from "./unit";
export type { Dimensions } from "./unit-table";
