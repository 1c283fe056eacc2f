import { LRUCache } from "lru-cache";
import { z } from "zod";
import { circularBuffer } from "../../kernels/turbo/buffer.ts";
import { type DecoderPlan, decoderPlan, MAX_SENT_BITS } from "../../kernels/turbo/plan.ts";
import { blockCrc } from "../codes/block-crc.ts";
import {
  HARQ_STATE,
  harqStateOutput,
  iterationsOutput,
  llrInput,
  okOutput,
} from "../decoder-fields.ts";
import { refuseOverLimit } from "../errors.ts";
import { defineOperation, type Operation } from "../operation.ts";
import { remembered } from "../prepared-cache.ts";
import { checkStateSize, openState, STATE_LIMITS, sealState } from "../state.ts";
import { warnUnused } from "../unused.ts";
import { EXAMPLE } from "./example.ts";
import {
  codeOf,
  codeParameters,
  decoderParameters,
  sentLength,
  sentLengthOf,
  TURBO_LIMITS,
} from "./parameters.ts";

/** The payload is float32 [items, sendable places], as ln P(0)/P(1) whatever the request's sign. */
const SOFT_BUFFERS = { kind: "turbo", version: 1, details: z.object({}) };
const PLANS_KEPT = 16;

export const turboDecode: Operation = defineOperation({
  path: "turbo/decode",
  summary: "Decode LTE turbo code blocks",
  description: `Undoes the rate matching of TS 36.212 5.1.4.1, adds the earlier transmissions that
\`state\` holds, and decodes the turbo code of 5.1.3.2 by max-log-MAP. Repeated bits are added up, and
filler bits are known zeros.`,
  parameters: {
    ...codeParameters,
    e: sentLength.describe(
      "E, to split a flat array into blocks. By default it is the last axis of llr.",
    ),
    ...decoderParameters,
  },
  limits: { ...TURBO_LIMITS, ...STATE_LIMITS },
  inputs: {
    llr: llrInput("e", "each bit, in the order sent and after descrambling"),
  },
  state: HARQ_STATE,
  outputs: {
    bits: { dtype: "bits", shape: ["...", "k"], description: "The block, with its CRC." },
    ok: okOutput("the CRC holds, or without `crc` both constituent decoders agree on every bit."),
    iterations: iterationsOutput,
    state: harqStateOutput,
  },
  example: {
    request: { ...EXAMPLE.parameters, llr: EXAMPLE.llr },
    reply: { bits: EXAMPLE.bits, ok: true },
  },
  configure(settings) {
    const { parameters, positiveLlr, packed } = settings;
    const { algorithm, maxIterations, earlyStop } = parameters;
    const code = codeOf(settings);
    const { k, rateMatching, bufferLength } = code;
    const fixedLength = sentLengthOf(code, parameters.e);
    const scaled = algorithm === "scaled-max-log-map";
    if (!scaled) warnUnused(settings, ["alpha"], algorithm);
    const harqOut = settings.wants("state");
    const options = {
      ...{ maxIterations, earlyStop, positiveLlr, packed, harqOut },
      crc: blockCrc(parameters.crc, k),
      alpha: scaled ? parameters.alpha : 1,
    };
    const softBytes = 4 * circularBuffer(code).sendable;
    const plans = new LRUCache<string, DecoderPlan>({ max: PLANS_KEPT });
    return {
      sizes: { k, ...(fixedLength && { e: fixedLength }) },
      async run({ inputs: { llr }, sizes: { e }, items, state, submit }) {
        if (e > MAX_SENT_BITS) {
          refuseOverLimit("llr", `llr has ${e} values a row`, "maxTurboSentBits", MAX_SENT_BITS);
        }
        if (harqOut) checkStateSize(items * softBytes);
        const stream = { k, rateMatching, bufferLength, items };
        const harqIn = state !== undefined;
        const earlier = harqIn
          ? await openState(state, SOFT_BUFFERS, stream, items * softBytes)
          : undefined;
        const dtype = llr.dtype === "int8" ? "int8" : "float32";
        const key = `${e} ${dtype} ${harqIn}`;
        const plan = remembered(plans, key, () =>
          decoderPlan(code, { ...options, e, dtype, harqIn }),
        );
        const inputs = { llr: llr.data, harqIn: earlier?.payload };
        const { harqOut: payload, ...outputs } = await submit({ plan, items, inputs });
        if (!harqOut) return { outputs };
        const next = await sealState(SOFT_BUFFERS, stream, { details: {}, payload });
        return { outputs: { ...outputs, state: next } };
      },
    };
  },
});
