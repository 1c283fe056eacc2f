import { z } from "zod";
import { tailOf, valuesIn } from "../../kernels/convolutional/code.ts";
import { ENCODER_STATE_BYTES, encodePlan } from "../../kernels/convolutional/plan.ts";
import { refuse, refuseOverLimit } from "../errors.ts";
import { defineOperation } from "../operation.ts";
import {
  checkStateSize,
  openState,
  refuseDamagedState,
  STATE_LIMITS,
  sealState,
} from "../state.ts";
import { DECODER_FIELDS } from "./decoder-options.ts";
import { CODE_LIMITS, codeParameters, refuseTailBitingStream, selectLink } from "./parameters.ts";

const FORMAT = {
  kind: "convolutional-encoder",
  version: 1,
  details: z.object({ phase: z.int().min(0), carried: z.int().min(0).max(7) }),
};
const FRESH = { phase: 0, carried: 0 };
const MOST_BITS = 2 ** 30;

export const convolutionalEncode = defineOperation({
  path: "convolutional/encode",
  summary: "Encode with a convolutional code",
  description:
    "Shifts `bits` through a register that starts at zero, or at the frame's last bits when " +
    "tail-biting. Each stage gives an output for each generator, in their order, less those that " +
    "`puncture` drops. A stream sent in chunks with `state` gives the same bits as one request.",
  parameters: codeParameters,
  ignores: DECODER_FIELDS,
  limits: { ...CODE_LIMITS, ...STATE_LIMITS, maxEncoderBits: MOST_BITS },
  inputs: {
    bits: { kind: "bits", shape: ["...", "k"], description: "The information bits." },
  },
  state: "The `state` of this stream's previous chunk.",
  outputs: {
    codeword: { dtype: "bits", shape: ["...", "n"], description: "The code bits, as sent." },
    state: { dtype: "state", shape: [], description: "For the next chunk.", optional: true },
  },
  example: {
    request: { generators: ["7", "5"], termination: "zero", bits: [1, 0, 1, 1] },
    reply: { codeword: [1, 1, 1, 0, 0, 0, 0, 1, 0, 1, 1, 1] },
  },
  configure(settings) {
    const link = selectLink(settings);
    const { code, termination, packed, last, frames } = link;
    return {
      sizes: { ...frames },
      mayBeEmpty: ["k"],
      alsoByDefault: last ? [] : ["state"],
      derive({ k }) {
        if (k <= MOST_BITS)
          return { n: valuesIn(code, k + (last ? tailOf(code, termination) : 0)) };
        const cause = `bits has ${k} in a row`;
        return refuseOverLimit(
          "bits",
          cause,
          "maxEncoderBits",
          MOST_BITS,
          "Send chunks with state.",
        );
      },
      async run({ inputs, items, sizes: { k: count }, state, submit, wants }) {
        const resumes = state !== undefined;
        if (resumes && termination === "tail-biting") refuseTailBitingStream("state");
        if (count === 0 && last && !resumes) refuse("bits", "bits is empty: k must be at least 1.");
        const [identity, bytes] = [{ ...link.identity, items }, ENCODER_STATE_BYTES * items];
        if (wants("state")) checkStateSize(bytes);
        const before = resumes ? await openState(state, FORMAT, identity, bytes) : undefined;
        const { phase, carried } = before?.details ?? FRESH;
        if (phase >= code.sent.length || (carried > 0 && !packed)) {
          refuseDamagedState("its place in the stream is out of range");
        }
        const { plan, length } = encodePlan(link, { count, phase, carried, resumes, last });
        const job = { plan, items, inputs: { bits: inputs.bits.data, before: before?.payload } };
        const { codeword, after } = await submit(job);
        const left = packed && !last ? length % 8 : 0;
        const sizes = { n: length - left };
        if (!wants("state")) return { outputs: { codeword }, sizes };
        const next = last
          ? { details: FRESH, payload: new Uint8Array(bytes) }
          : {
              details: { phase: (phase + count) % code.sent.length, carried: left },
              payload: after,
            };
        return { outputs: { codeword, state: await sealState(FORMAT, identity, next) }, sizes };
      },
    };
  },
});
