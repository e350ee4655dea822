export { circles, scaleBar, text } from "./marks";
export { band, line, points } from "./series";
export { velocityArrows } from "./velocity-arrows";
