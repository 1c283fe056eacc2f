import { z } from "zod";
import {
  type DetectorInput,
  type DetectorOutput,
  detectorPlan,
  MOST_RECEIVE,
} from "../../kernels/mimo/plan.ts";
import { BITS_PER_SYMBOL } from "../../kernels/modem/constellation.ts";
import { CODES, spaceTimeCode } from "../../kernels/space-time/codes.ts";
import {
  candidateBits,
  DECODERS,
  MOST_CANDIDATE_BITS,
  spaceTimeDecoder,
} from "../../kernels/space-time/plan.ts";
import { okOutput } from "../decoder-fields.ts";
import { refuseOverLimit } from "../errors.ts";
import { NO_NOISE, runShared, type SharedWork } from "../mimo/sharing.ts";
import { modulation } from "../modem/parameters.ts";
import { defineOperation } from "../operation.ts";
import { warnUnused } from "../unused.ts";
import { codeDescription, scale } from "./parameters.ts";

const MOST_ANTENNAS = MOST_RECEIVE / 2;

export const spaceTimeDecode = defineOperation({
  path: "space-time/decode",
  summary: "Decode 2×2 space-time blocks",
  description:
    "Finds the codeword X nearest to Y = H X + W. Conditional optimisation tries every value of " +
    "one pair of symbols and slices the other pair, which is exact for silver and alamouti and " +
    "nearly so for golden. The leading axes of `received` begin with those of `channel`, and any " +
    "further ones are blocks that share a channel.",
  parameters: {
    code: z
      .enum(CODES)
      .default("silver")
      .describe(
        `${codeDescription} generic is any code in the form r = P c + Q s: channel is [P Q], with ` +
          "four columns, and received is r as one column.",
      ),
    modulation,
    algorithm: z
      .enum(DECODERS)
      .default("conditional")
      .describe("conditional tries M^2 pairs, and exhaustive all M^4 codewords."),
    scale,
  },
  ignores: ["noiseVariance"],
  limits: { maxSpaceTimeAntennas: MOST_ANTENNAS, maxSpaceTimeCandidates: 2 ** MOST_CANDIDATE_BITS },
  inputs: {
    received: {
      kind: "complex",
      shape: ["...", "receive", "slots"],
      description: "The blocks Y, with a column for each of the two slots.",
    },
    channel: {
      kind: "complex",
      shape: ["...", "receive", "transmit"],
      sharedAlong: ["..."],
      description: "H, with a column for each of the two transmit antennas.",
    },
  },
  outputs: {
    bits: {
      dtype: "bits",
      shape: ["...", "k"],
      description: "The bits of a block's symbols in turn.",
    },
    ok: okOutput("the channel was not singular."),
    symbols: {
      dtype: "complex64",
      shape: ["...", "length"],
      description: "The decided points.",
      optional: true,
    },
    metric: {
      dtype: "float32",
      shape: ["..."],
      description: "The squared Frobenius norm of Y - H X for the decided codeword.",
      optional: true,
    },
  },
  example: {
    request: { code: "alamouti", modulation: "bpsk", channel: [[1, 0.5]], received: [[0.6, 1.4]] },
    reply: { bits: [0, 1], ok: true },
  },
  configure({ parameters, packed, wants, given, warn }) {
    const { algorithm } = parameters;
    const code = spaceTimeCode(parameters.code, parameters.scale);
    const generic = code.name === "generic";
    if (generic) warnUnused({ given, warn }, ["scale"], code.name);
    const bitsPerSymbol = BITS_PER_SYMBOL[parameters.modulation];
    const searched = candidateBits(code, algorithm, bitsPerSymbol);
    if (searched > MOST_CANDIDATE_BITS) {
      const cause = `algorithm is exhaustive, which would try 2^${searched} codewords`;
      refuseOverLimit(
        "algorithm",
        cause,
        "maxSpaceTimeCandidates",
        `2^${MOST_CANDIDATE_BITS}`,
        "Use conditional.",
      );
    }
    const wanted = (["bits", "symbols", "metric"] as const).filter(wants);
    const slots = generic ? 1 : 2;
    return {
      sizes: {
        transmit: generic ? 4 : 2,
        slots,
        k: code.symbols * bitsPerSymbol,
        length: code.symbols,
      },
      async run({ inputs: { received, channel }, items, sizes: { receive }, submit }) {
        if (receive > MOST_ANTENNAS) {
          refuseOverLimit(
            "channel",
            `channel has ${receive} rows`,
            "maxSpaceTimeAntennas",
            MOST_ANTENNAS,
          );
        }
        const problem = {
          receive: receive * slots,
          transmit: code.symbols,
          bitsPerSymbol,
          wanted,
          packed,
        };
        const decoder = spaceTimeDecoder(code, algorithm, problem);
        const work: SharedWork<DetectorInput, DetectorOutput> = {
          ...decoder,
          plan: (vectors) => detectorPlan(problem, decoder, vectors),
        };
        const shared = { channel, noiseVariance: { data: NO_NOISE, repeat: items } };
        return {
          outputs: await runShared(work, items, { received: received.data }, shared, submit),
        };
      },
    };
  },
});
