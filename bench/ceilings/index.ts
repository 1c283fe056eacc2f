/** Every kernel's formula. A family is one line, so that additions merge. */
export { ARRAYS } from "./formulas/arrays.ts";
export { DETECTION } from "./formulas/detection.ts";
export { FRONT_END } from "./formulas/front-end.ts";
export { LDPC } from "./formulas/ldpc.ts";
export { POLAR } from "./formulas/polar.ts";
export { PRECODING } from "./formulas/precoding.ts";
export { REED_SOLOMON } from "./formulas/reed-solomon.ts";
export { RLNC } from "./formulas/rlnc.ts";
export { SPEECH } from "./formulas/speech.ts";
export { TRELLISES } from "./formulas/trellises.ts";
export { TURBO } from "./formulas/turbo.ts";
