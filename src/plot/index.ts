export { massFunction, profile } from "./curves";
export { histogram } from "./histogram";
export { image } from "./image";
export { particles, particles3d } from "./particles";
export { phase } from "./phase";
export { scatter } from "./scatter";
