/** The `parityCheck` asset: a caller's own matrix, with its structure found. */
import { z } from "zod";
import { digest } from "../../kernels/arrays/digest.ts";
import type { Graph } from "../../kernels/ldpc/graph.ts";
import { refuse } from "../errors.ts";
import { offload } from "../offload.ts";
import type { AssetSource, AssetSpec } from "../operation.ts";
import { readUpload } from "./formats/read.ts";
import { leadingRun } from "./positions.ts";
import { findStructure } from "./structure.ts";

export interface ParityCheck {
  /** Names the graph together with `sent`. */
  readonly id: string;
  readonly graph: Graph;
  readonly sent: Int32Array;
  readonly warning?: string;
}

export function readParityCheck(source: AssetSource, field: string): ParityCheck {
  const { matrix, sent = leadingRun(matrix.columns), warning } = readUpload(source, field);
  const graph = findStructure(digest(`${matrix.columns}`, matrix.rowStart, matrix.column), matrix);
  return { id: digest(graph.id, sent), graph, sent, warning };
}

/** Calls a module's `readParityCheck` on a worker thread. */
export async function readOffLoop<T>(
  moduleUrl: string,
  source: AssetSource,
  field: string,
): Promise<T> {
  try {
    return await offload(moduleUrl, "readParityCheck", [source, field]);
  } catch (error) {
    // Cloning a value for the worker recurses, which parsing its JSON did not.
    if (!(error instanceof RangeError && error.message.includes("call stack"))) throw error;
    return refuse(field, `${field} is nested too deeply to be a matrix.`);
  }
}

const shift = z.number().int().min(-1);

export const parityCheck: AssetSpec<ParityCheck> = {
  description:
    "A binary parity-check matrix, in place of `code`: an alist or AFF3CT `.qc` file, a dense " +
    "matrix of 0 and 1, `{n, rows}` or `{z, base}`. It may be rank-deficient: k is its columns " +
    "less its rank.",
  schema: z.union([
    z.array(z.array(z.number().int().min(0).max(1))).describe("Dense: a list for each check."),
    z.strictObject({
      n: z.number().int().min(2).describe("The number of columns."),
      rows: z.array(z.array(z.number().int().min(0))).describe("Each check's columns, from 0."),
    }),
    z.strictObject({
      z: z.number().int().min(1).describe("The size of each block."),
      base: z
        .array(z.array(z.union([shift, z.array(shift.min(0))])))
        .describe(
          "Shift s joins a block's row i to its column (i + s) mod z. -1 is an empty block, and a " +
            "list adds circulants.",
        ),
    }),
  ]),
  load: (source, field) => readOffLoop(import.meta.url, source, field),
  size: ({ graph, sent }) =>
    graph.layerStart.byteLength +
    graph.column.byteLength +
    graph.shift.byteLength +
    sent.byteLength,
};
