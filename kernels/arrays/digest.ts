import { createHash } from "node:crypto";

/** An id for some content. Each array's length is hashed too, so that their borders count. */
export function digest(label: string, ...arrays: NodeJS.TypedArray[]): string {
  const hash = createHash("sha256").update(`${label} ${arrays.map((array) => array.length)};`);
  for (const array of arrays) hash.update(array);
  return hash.digest("hex");
}
