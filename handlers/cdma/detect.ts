import { rowLengths } from "../../kernels/cdma/link.ts";
import {
  type CdmaInput,
  cdmaPlan,
  type Detection,
  OPTIONAL_OUTPUTS,
  STAGES,
  usesBands,
} from "../../kernels/cdma/plan.ts";
import { noiseVarianceInput, okOutput } from "../decoder-fields.ts";
import { refuse } from "../errors.ts";
import { NO_NOISE } from "../mimo/sharing.ts";
import { defineOperation, type Input } from "../operation.ts";
import { warnUnused } from "../unused.ts";
import { CDMA_LIMITS, checkDelay, checkMemory, settleBands, settleLink } from "./link.ts";
import { parameters } from "./parameters.ts";

const OF_CANCELLERS = ["signatures", "fftSymbols", "bands"] as const;
const PADDING = "A user with fewer than the busiest one has its row filled up with zeros.";
const SILENCE = new Array(8).fill(0);

export const cdmaDetect = defineOperation({
  path: "cdma/detect",
  summary: "Detect the users of a DS-CDMA uplink",
  description:
    "Finds every user's symbols in a half slot, given the codes, the multipath channels and the " +
    "frequency offsets. Chips are shaped by a root raised cosine that spans 16 chips, and sample " +
    "0 is where the first chip's pulse begins. The defaults are those of TD-SCDMA. The frequency " +
    "shift canceller's equations are our reconstruction, since its paper gives none. A user with " +
    "no energy is a result: `ok` is false for that half slot, and the others are still detected.",
  parameters,
  limits: CDMA_LIMITS,
  inputs: {
    received: {
      kind: "complex",
      shape: ["...", "antennas", "samples"],
      description: "Half slots before the receive filter, with the midamble removed.",
    },
    codes: {
      kind: "complex",
      shape: ["...", "users", "chips"],
      sharedAlong: ["..."],
      description:
        "One period of each user's channelisation code times its scrambling code. Each " +
        "symbol's chips are brought to unit norm.",
    },
    tapGains: {
      kind: "complex",
      shape: ["...", "users", "antennas", "taps"],
      sharedAlong: ["..."],
      description: "The gain of each path. A channel with fewer paths has zeros for the rest.",
    },
    tapDelays: {
      kind: "whole",
      shape: ["...", "users", "antennas", "taps"],
      sharedAlong: ["..."],
      description: "The delay of each path, in whole samples.",
    },
    noiseVariance: noiseVarianceInput("in a sample. All but rake and pic need it."),
    frequencyOffsets: {
      kind: "real",
      shape: ["...", "users"],
      sharedAlong: ["..."],
      optional: true,
      description: "Each user's carrier and Doppler offset in hertz, with phase 0 at sample 0.",
    },
  },
  outputs: {
    bits: {
      dtype: "bits",
      shape: ["...", "users", "bits"],
      description: `Each user's decided bits. ${PADDING}`,
    },
    ok: okOutput("every user had energy."),
    estimate: {
      dtype: "complex64",
      shape: ["...", "users", "symbols"],
      description: `The unbiased soft values, before slicing. ${PADDING}`,
      optional: true,
    },
    symbols: {
      dtype: "complex64",
      shape: ["...", "users", "symbols"],
      description: `The decided points. ${PADDING}`,
      optional: true,
    },
  },
  example: {
    request: {
      modulation: ["bpsk"],
      upsampling: 1,
      rollOff: 0,
      symbolCount: 2,
      codes: [
        [1, 1],
        [1, -1],
      ],
      tapGains: [[[1]], [[0.5]]],
      tapDelays: [[[0]], [[0]]],
      noiseVariance: 0.01,
      received: [[...SILENCE, 0.4, 1.1, -0.3, -1, ...SILENCE]],
    },
    reply: {
      bits: [
        [0, 1],
        [1, 0],
      ],
      ok: true,
    },
  },
  configure(settings) {
    const { parameters: options, packed } = settings;
    const { algorithm, signatures } = options;
    if (!usesBands(algorithm)) warnUnused(settings, OF_CANCELLERS, algorithm);
    const wanted = OPTIONAL_OUTPUTS.filter((name) => settings.wants(name));
    const needsNoise = STAGES[algorithm][0] !== "rake";

    return {
      sizes: {},
      derive: (sizes) => rowLengths(settleLink(options, sizes)),
      async run({ inputs, items, sizes, submit, warn }) {
        if (needsNoise && !inputs.noiseVariance) {
          refuse("noiseVariance", `noiseVariance is missing, and ${algorithm} needs it.`);
        }
        if (!needsNoise && inputs.noiseVariance) {
          warn(`noiseVariance is ignored: ${algorithm} does not use it.`);
        }
        const link = settleLink(options, sizes);
        const longestDelay = inputs.tapDelays.largest ?? 0;
        checkDelay(link, longestDelay);
        const detection: Detection = {
          ...{ algorithm, signatures, longestDelay, wanted, packed },
          ...settleBands(options, link),
          hasOffsets: !!inputs.frequencyOffsets,
        };
        checkMemory(link, detection);

        const data: Partial<Record<CdmaInput, Uint8Array>> = { noiseVariance: NO_NOISE };
        const repeats: Partial<Record<CdmaInput, number>> = { noiseVariance: Math.max(items, 1) };
        for (const [name, input] of Object.entries(inputs) as [CdmaInput, Input][]) {
          data[name] = input.data;
          repeats[name] = Math.max(input.repeat, 1);
        }
        const plan = cdmaPlan(link, detection);
        return { outputs: await submit({ plan, items, inputs: data, repeats }) };
      },
    };
  },
});
