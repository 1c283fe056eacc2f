import { costOfOutput } from "../../kernels/channelize/plan.ts";
import { refuseOverLimit } from "../errors.ts";
import { defineOperation } from "../operation.ts";
import { STATE_LIMITS } from "../state.ts";
import { warnUnused } from "../unused.ts";
import { runChain } from "./chain.ts";
import {
  channelizeParameters,
  chooseStages,
  MAX_CHANNELS,
  type Stages,
} from "./channelize-options.ts";
import { RESAMPLER_LIMITS } from "./resampler.ts";
import { advance, openStream, rowsOf, sealStream } from "./stream.ts";
import { tapsInput } from "./taps.ts";

const LIMITS = {
  maxChannels: MAX_CHANNELS,
  /** A request's estimated time on one core. */
  maxChannelizerWorkMs: 60_000,
  /** The channels are computed even if `outputs` leaves them out, and no other limit then sees them. */
  maxChannelizedBytes: 2 ** 31,
};
const NS_PER_RESAMPLER_TAP = 0.25;

/** The most outputs of a channel that `length` samples can give, whatever came before them. */
function mostOutputs({ channelizer, resampler }: Stages, length: number): number {
  const most = Math.ceil(length / channelizer.bank.decimation);
  return resampler && most > 0 ? resampler.outputs(most + 1) : most;
}

function checkWork(stages: Stages, items: number, length: number): void {
  const { channelizer, resampler } = stages;
  const { bank } = channelizer;
  const outputs = bank.wanted.length * mostOutputs(stages, length);
  const refuseOver = (amount: number, unit: string, limit: keyof typeof LIMITS): void => {
    if (amount <= LIMITS[limit]) return;
    const cause = `Splitting samples could take ${amount} ${unit}`;
    refuseOverLimit("samples", cause, limit, LIMITS[limit], "Send shorter chunks.");
  };
  refuseOver(8 * items * outputs, "bytes", "maxChannelizedBytes");
  const products = outputs * (resampler?.history ?? 0);
  const each = channelizer.outputs(length) * costOfOutput(bank) + products * NS_PER_RESAMPLER_TAP;
  refuseOver(Math.ceil((items * each) / 1e6), "ms", "maxChannelizerWorkMs");
}

export const frontendChannelize = defineOperation({
  path: "frontend/channelize",
  summary: "Split a wide band into evenly spaced channels",
  description:
    "Channel k is the input shifted down by k / channels of the sample rate, filtered by `taps`, " +
    "and kept at samples decimation - 1, 2 decimation - 1 and so on. Channels past the middle are " +
    "the negative frequencies. With `outputRate`, each channel is then resampled.",
  parameters: channelizeParameters,
  limits: {
    ...RESAMPLER_LIMITS,
    ...STATE_LIMITS,
    ...LIMITS,
  },
  inputs: {
    samples: { kind: "samples", shape: ["...", "time"], description: "The band, complex or real." },
    taps: tapsInput("A low-pass filter at the input's rate, in place of the default one."),
  },
  state: "From the reply to the stream's previous chunk.",
  outputs: {
    samples: {
      dtype: "complex64",
      shape: ["...", "channels", "outputs"],
      description: "A row for each channel, at sampleRate / decimation or at outputRate.",
    },
    delay: {
      dtype: "float32",
      shape: [],
      description: "The filters' group delay in input samples, if the taps are symmetric.",
    },
    state: { dtype: "state", shape: [], description: "For the stream's next chunk." },
  },
  example: {
    request: { channels: 2, taps: [0.5, 0.5], samples: [3, 1, 3, 1] },
    reply: {
      samples: {
        re: [
          [2, 2],
          [1, 1],
        ],
        im: [
          [0, 0],
          [0, 0],
        ],
      },
      delay: 0.5,
    },
  },
  configure(settings) {
    const { rows, stagesFor } = chooseStages(settings);
    return {
      sizes: { channels: rows },
      mayBeEmpty: ["time"],
      derive: ({ time }, { taps }) => ({ outputs: mostOutputs(stagesFor(taps), time) }),
      async run({ inputs, sizes, items, state, submit, wants, warn }) {
        if (inputs.taps)
          warnUnused({ ...settings, warn }, ["tapsPerPhase"], "a filter given as taps");
        const stages = stagesFor(inputs.taps);
        checkWork(stages, items, sizes.time);
        const { channelizer, resampler, layout } = stages;
        const stream = await openStream(layout, rowsOf(inputs.samples), state, submit);
        const { chunk } = stream;
        const chain = resampler && (await runChain(channelizer, resampler, stream, submit));
        const { data, length } =
          chain?.rows ?? (await channelizer.run(stream.held[0], chunk, submit));
        const held = [advance(stream.held[0], chunk), ...(chain ? [chain.held] : [])];
        const taps = inputs.taps ? sizes.taps : channelizer.bank.length;
        return {
          outputs: {
            samples: data,
            delay: (taps - 1) / 2 + channelizer.bank.decimation * (resampler?.delay ?? 0),
            state: wants("state") ? await sealStream(layout, { chunk, held }) : undefined,
          },
          sizes: { outputs: length },
        };
      },
    };
  },
});
