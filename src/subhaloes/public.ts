export { findSubhaloes } from "./find-subhaloes";
export type { FindSubhaloesOptions } from "./options";
export { Subhaloes } from "./subhaloes";
