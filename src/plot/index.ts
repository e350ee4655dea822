export { composite } from "./composite";
export { massFunction, profile } from "./curves";
export { histogram } from "./histogram";
export { image } from "./image";
export { panels } from "./panels";
export { particles, particles3d } from "./particles";
export { phase } from "./phase";
export { scatter } from "./scatter";
export { history, mergerTree } from "./trees";
