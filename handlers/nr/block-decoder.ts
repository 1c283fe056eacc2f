/** Decodes rate-matched code blocks of one size, whatever their E and their HARQ history. */

import { LRUCache } from "lru-cache";
import type { Submit } from "../../kernels/job.ts";
import { type DecodePlan, type DecodeRequest, decodePlan } from "../../kernels/ldpc/plan.ts";
import { remembered } from "../prepared-cache.ts";
import { nrCode } from "./base-graphs.ts";
import { type CodeBlock, filledLength } from "./code-block.ts";
import type { SoftBuffers } from "./harq.ts";
import { neededLayers, type RateMatching, sentColumns, startPosition } from "./rate-matching.ts";

export interface BlockDecoding
  extends RateMatching,
    Pick<DecodeRequest, "options" | "positiveLlr" | "packed" | "crc"> {
  readonly block: CodeBlock;
  /** Whether the soft buffers are wanted back. */
  readonly harqOut: boolean;
}

export interface ReceivedBlocks {
  readonly llr: Uint8Array;
  readonly dtype: DecodeRequest["dtype"];
  readonly e: number;
  readonly count: number;
  readonly earlier: SoftBuffers | undefined;
}

export interface DecodedBlocks {
  readonly bits: Uint8Array;
  readonly ok: Uint8Array;
  readonly iterations: Uint8Array;
  /** Its `llr` is empty without `harqOut`. */
  readonly soft: SoftBuffers;
}

export type BlockDecoder = (blocks: ReceivedBlocks, submit: Submit) => Promise<DecodedBlocks>;

interface Prepared {
  readonly plan: DecodePlan;
  readonly columns: readonly number[];
}

const PLANS_KEPT = 16;

function prepare(decoding: BlockDecoding, { e, dtype, earlier }: ReceivedBlocks): Prepared {
  const { block, rv, modulationOrder, harqOut, ...request } = decoding;
  const { baseGraph, liftingSize, k, bufferLength } = block;
  const sent = new Set([...(earlier?.columns ?? []), ...sentColumns(block, rv, e)]);
  const columns = [...sent].sort((a, b) => a - b);
  const plan = decodePlan({
    ...request,
    code: nrCode(baseGraph, liftingSize, k, neededLayers(block, columns)),
    dtype,
    recovery: {
      e,
      modulationOrder,
      start: startPosition(block, rv),
      bufferLength,
      fillerStart: k,
      fillerEnd: filledLength(block),
      harqIn: earlier !== undefined,
      harqOut,
    },
  });
  return { plan, columns };
}

export function blockDecoder(decoding: BlockDecoding): BlockDecoder {
  const plans = new LRUCache<string, Prepared>({ max: PLANS_KEPT });
  return async (blocks, submit) => {
    const { llr, dtype, e, count, earlier } = blocks;
    const key = `${e} ${dtype} ${earlier?.columns}`;
    const { plan, columns } = remembered(plans, key, () => prepare(decoding, blocks));
    const inputs = { llr, harqIn: earlier?.llr };
    const { bits, ok, iterations, harqOut } = await submit({ plan, items: count, inputs });
    return { bits, ok, iterations, soft: { columns, llr: harqOut } };
  };
}
