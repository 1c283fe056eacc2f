/** Records in a reply: objects in JSON, and members named by their paths in a .npz file. */
import type { RecordValue, Row } from "../../handlers/operation.ts";
import { stateString } from "../../handlers/state-text.ts";
import { bufferOf, type NdArray, ndArray } from "../../kernels/arrays/ndarray.ts";
import { formatFloat } from "./floats.ts";

function present(row: Row): [string, RecordValue][] {
  return Object.entries(row).filter(
    (entry): entry is [string, RecordValue] => entry[1] !== undefined,
  );
}

function valueJson(value: RecordValue, base64: boolean): string {
  if (typeof value === "number") return Number.isFinite(value) ? `${value}` : formatFloat(value);
  if (typeof value !== "object") return JSON.stringify(value);
  if (!ArrayBuffer.isView(value)) return recordsJson(value, base64);
  if (value instanceof Uint8Array) return JSON.stringify(stateString(value));
  if (base64) {
    const { dtype, shape } = ndArray(value);
    return JSON.stringify({ dtype, shape, base64: bufferOf(value).toString("base64") });
  }
  return `[${value instanceof Int32Array ? value.join() : Array.from(value, formatFloat)}]`;
}

export function recordsJson(rows: readonly Row[], base64: boolean): string {
  const members = (row: Row): string[] =>
    present(row).map(([name, value]) => `"${name}":${valueJson(value, base64)}`);
  return `[${rows.map((row) => `{${members(row)}}`)}]`;
}

/** An upper bound on the bytes of `recordsJson`. */
export function recordsSize(rows: readonly Row[]): number {
  let size = 3;
  for (const row of rows) {
    size += 3;
    for (const [name, value] of present(row)) {
      size += name.length + 64;
      if (typeof value === "string") size += 6 * value.length;
      else if (value instanceof Uint8Array) size += 6 * value.length;
      else if (ArrayBuffer.isView(value)) size += 18 * value.length;
      else if (typeof value === "object") size += recordsSize(value);
    }
  }
  return size;
}

/** Such as `results/0/wordIds`. */
export function recordMembers(prefix: string, rows: readonly Row[]): [string, NdArray | string][] {
  return rows.flatMap((row, index) =>
    present(row).flatMap(([field, value]): [string, NdArray | string][] => {
      const name = `${prefix}/${index}/${field}`;
      if (typeof value === "string" || value instanceof Uint8Array)
        return [[name, stateString(value)]];
      if (typeof value === "number") return [[name, ndArray(Float64Array.of(value), [])]];
      if (typeof value === "boolean") {
        return [[name, { dtype: "bool", shape: [], data: Uint8Array.of(+value) }]];
      }
      return ArrayBuffer.isView(value) ? [[name, ndArray(value)]] : recordMembers(name, value);
    }),
  );
}
