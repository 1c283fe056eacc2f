/** How a request names its code: the fields that every operation on LDPC codes shares. */
import { z } from "zod";
import { digest } from "../../kernels/arrays/digest.ts";
import type { Code } from "../../kernels/ldpc/graph.ts";
import { refuse, refuseBoth } from "../errors.ts";
import { PreparedCache } from "../prepared-cache.ts";
import { findCode } from "./catalogue.ts";
import { checkPositionCount, informationOffLoop } from "./information.ts";
import { CODE_LIMITS } from "./limits.ts";
import { type ParityCheck, parityCheck } from "./parity-check.ts";
import { countPositions } from "./positions.ts";

export const codeParameters = {
  code: z
    .string()
    .optional()
    .describe("A name or alias from `/v1/codes`, such as `wifi-1944-972` or `dvbs2-normal-1/2`."),
  infoPositions: z
    .array(
      z
        .number()
        .int()
        .min(0)
        .max(CODE_LIMITS.columns - 1),
    )
    .min(1)
    .max(CODE_LIMITS.columns)
    .optional()
    .describe(
      "The column of each information bit, from 0 and counting punctured columns. By default " +
        "they are the earliest that can be: the first k in every standard's code.",
    ),
};

export const codeAssets = { parityCheck };

/** The part of an operation's settings that chooses the code. */
export interface CodeSettings {
  readonly parameters: { readonly code?: string; readonly infoPositions?: readonly number[] };
  readonly assets: { readonly parityCheck?: ParityCheck };
  warn?(message: string): void;
}

const informationSets = new PreparedCache<Int32Array>(16 << 20, (runs) => runs.byteLength);

/** A catalogue code with its usual information bits comes back at once; others need elimination. */
export function selectCode(settings: CodeSettings): Code | Promise<Code> {
  const { code: name, infoPositions } = settings.parameters;
  const upload = settings.assets.parityCheck;
  if (name !== undefined) {
    if (upload) refuseBoth("code", "parityCheck");
    const code = findCode(name);
    if (!infoPositions) return code;
    // Elimination would take seconds to find this out for a long code.
    checkPositionCount("infoPositions", infoPositions.length, code.k);
    return withInformation(code, infoPositions);
  }
  if (!upload) {
    refuse("code", 'code is missing. Name one, such as "wifi-1944-972", or send parityCheck.');
  }
  if (upload.warning) settings.warn?.(upload.warning);
  return withInformation(upload, infoPositions);
}

async function withInformation(
  source: Pick<Code, "id" | "graph" | "sent">,
  infoPositions: readonly number[] | undefined,
): Promise<Code> {
  const { graph, sent } = source;
  const positions = infoPositions && new Int32Array(infoPositions);
  const id = positions ? digest(source.id, positions) : source.id;
  const info = await informationSets.get(id, () => informationOffLoop(graph, positions));
  return { id, graph, sent, info, n: countPositions(sent), k: countPositions(info) };
}
