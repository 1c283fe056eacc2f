/** NumPy's .npz format: a zip archive of .npy files. */
import { refuse } from "../../handlers/errors.ts";
import { Budget } from "../../handlers/file-limits.ts";
import { shorten } from "../../handlers/wording.ts";
import type { NdArray } from "../../kernels/arrays/ndarray.ts";
import { type NpyValue, npyParts, readNpy } from "./npy.ts";
import { listZip } from "./zip.ts";
import { type Member, zipParts } from "./zip-write.ts";

export function readNpz(
  bytes: Uint8Array,
  budget = new Budget(),
  field = "body",
): Map<string, NpyValue> {
  const files = listZip(bytes, field, budget);
  budget.spendBytes(
    field,
    files.reduce((sum, { size }) => sum + size, 0),
  );
  const members = new Map<string, NpyValue>();
  for (const { name, read } of files) {
    if (!name.endsWith(".npy")) {
      const cause = `${field} is a zip archive, but not a .npz file: it holds ${shorten(name)}.`;
      refuse(
        field,
        `${cause} Save a workbook as CSV, and compress with gzip.`,
        "unsupported-format",
      );
    }
    const key = shorten(name.slice(0, -".npy".length));
    if (members.has(key)) refuse(key, `${key} is given twice.`);
    const value = readNpy(read(), key);
    if (Array.isArray(value)) budget.spendArrays(field, value.length, "strings");
    members.set(key, value);
  }
  return members;
}

type Named = readonly (readonly [string, NdArray | string])[];

export function npzMembers(values: Named): Member[] {
  return values.map(([name, value]) => [`${name}.npy`, npyParts(value)]);
}

export function writeNpz(values: Named): Uint8Array {
  return Buffer.concat(zipParts(npzMembers(values)));
}
