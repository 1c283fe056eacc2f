/** Files of arrays, whichever program wrote them. */
import type { Budget } from "../../handlers/file-limits.ts";
import { readMat } from "./mat.ts";
import { readNpy } from "./npy.ts";
import { readNpz } from "./npz.ts";
import { readOctave } from "./octave.ts";
import { scipySparse } from "./scipy-sparse.ts";
import type { Signature } from "./sniff.ts";
import type { Variables } from "./variables.ts";

/** NumPy's name for an array that was saved without one. */
export const UNNAMED = "arr_0";

export function readVariables(
  signature: Signature,
  bytes: Uint8Array,
  field: string,
  budget: Budget,
): Variables {
  if (signature === "mat") return readMat(bytes, field, budget);
  if (signature === "octave") return readOctave(bytes, field, budget);
  if (signature === "npy") return new Map().set(UNNAMED, readNpy(bytes, field));
  const members = readNpz(bytes, budget, field);
  const sparse = scipySparse(members, field);
  return sparse ? new Map().set(UNNAMED, sparse) : members;
}
