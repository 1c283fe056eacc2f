/** The Viterbi decoder's own parameters, with their defaults and bounds. */

import { z } from "zod";
import { type Code, memoryOf, valuesIn } from "../../kernels/convolutional/code.ts";
import { ALGORITHMS, type DecoderOptions } from "../../kernels/convolutional/plan.ts";
import { decodingFields } from "../decoder-fields.ts";
import { refuse, refuseOverLimit } from "../errors.ts";
import type { Settings } from "../operation.ts";
import { warnUnused } from "../unused.ts";
import type { Link } from "./parameters.ts";

/** A cell is one state at one stage. */
export const DECODER_LIMITS = {
  maxTileCells: 2 ** 23,
  maxTailBitingCells: 2 ** 20,
  maxTailBitingStages: 2 ** 14,
};

const USUAL_FRAME = 1024;
/** Longer than any tile, so that a frame is not cut. */
const UNTILED = 2 ** 24;

export const decoderParameters = {
  algorithm: z
    .enum(ALGORITHMS)
    .default("radix4")
    .describe("All give the same bits. radix4 is the fastest on a CPU."),
  precision: z
    .enum(["int16", "int32"])
    .optional()
    .describe(
      "Of the path metrics. The default is int16, but int32 for real LLRs in frames of up to 64 " +
        "stages, and for int8 LLRs that int16 would have to round.",
    ),
  frame: z
    .int()
    .min(0)
    .max(2 ** 19)
    .default(USUAL_FRAME)
    .describe(
      "The bits that each tile decodes, rounded up to whole bytes and puncturing periods. 0 searches the input whole.",
    ),
  overlap: z
    .int()
    .min(0)
    .max(4096)
    .optional()
    .describe(
      "The stages that a tile searches on each side. The default grows with the register and the rate: 48 for K = 7 at rate 1/2.",
    ),
};

export const DECODER_FIELDS: readonly string[] = decodingFields(decoderParameters);

/** Survivors take longer to merge as the redundancy falls. */
function usualOverlap(code: Code): number {
  const values = valuesIn(code, code.sent.length);
  const slowness = Math.min(Math.max(values / (values - code.sent.length), 2), 32);
  return 4 * Math.ceil(memoryOf(code) * slowness);
}

function roundedFrame(frame: number, period: number): number {
  let unit = period;
  while (unit % 8 !== 0) unit += period;
  return unit * Math.ceil(frame / unit);
}

export function decoderOptions(
  settings: Settings<typeof decoderParameters, Record<never, never>, never>,
  { code, termination, packed }: Link,
): DecoderOptions {
  const { algorithm, precision, frame, overlap = usualOverlap(code) } = settings.parameters;
  const common = { code, termination, packed, algorithm, precision };
  const tailBiting = termination === "tail-biting";
  if (tailBiting) warnUnused(settings, ["frame", "overlap"], "tail-biting");
  else if (frame === 0) warnUnused(settings, ["overlap"], "frame = 0");
  const tiles =
    tailBiting || frame === 0
      ? { frame: UNTILED, overlap: 0 }
      : { frame: roundedFrame(frame, code.sent.length), overlap };
  return { ...common, ...tiles, positiveLlr: settings.positiveLlr };
}

/** Refuses a search that is too large, for a stream of this many stages. */
export function checkTile(options: DecoderOptions, stages: number, field: string): void {
  const { maxTileCells, maxTailBitingCells, maxTailBitingStages } = DECODER_LIMITS;
  const states = 1 << memoryOf(options.code);
  if (options.termination === "tail-biting") {
    const most = Math.min(maxTailBitingCells / states, maxTailBitingStages);
    if (stages <= most) return;
    const cause = `${field} has ${stages} stages, and a tail-biting frame of this code has at most ${most}.`;
    refuse(field, `${cause} Set k to split it into frames.`, "over-limit");
  }
  if (stages === Infinity && options.frame === UNTILED) {
    refuse("frame", "frame is 0, which searches the input whole, but a stream needs tiles.");
  }
  const searched = Math.min(stages, options.frame + 2 * options.overlap);
  if (searched * states <= maxTileCells) return;
  const cause = `frame makes a tile of ${searched} stages of ${states} states`;
  refuseOverLimit("frame", cause, "maxTileCells", maxTileCells, "Leave frame out.");
}
