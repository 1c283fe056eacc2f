import { z } from "zod";
import { inBackground, type Submit } from "../../kernels/job.ts";
import { codeAssets } from "../codes/select.ts";
import { refuse, refuseOverLimit } from "../errors.ts";
import { defineOperation, type Operation } from "../operation.ts";
import { firstFrameParameter, seedParameter } from "../seed.ts";
import { warnUnused } from "../unused.ts";
import { CODEC_NAMES, codecOf } from "./codecs.ts";
import { COUNT_OUTPUTS, countsOf } from "./counts.ts";
import { LINK_LIMITS, Link } from "./link.ts";
import { curveOf, NOISE_LIMITS, noiseParameters } from "./noise.ts";
import { runPoints } from "./schedule.ts";

/** About four hours of one core at the pace of the fastest codes. */
const MOST_VALUES = 1e13;
const REPORT_MS = 200;

function checkWork(maxFrames: number, valuesPerFrame: number): void {
  const most = Math.floor(MOST_VALUES / valuesPerFrame);
  if (maxFrames <= most) return;
  const cause = `maxFrames is ${maxFrames}, and a frame sends ${valuesPerFrame} values over all points`;
  const fix = `Ask for at most ${most}, and go on from there with firstFrame.`;
  refuseOverLimit("maxFrames", cause, "maxSimulationValues", MOST_VALUES, fix);
}

export const simulate: Operation = defineOperation({
  path: "simulate",
  summary: "Measure a code's error rates",
  description: `Sends random data through an encoder, a channel and a decoder, and counts the errors at
each point. A frame's data and noise follow from \`seed\` and its number alone, so the counts do not
depend on threads or on the other points, and instances can share a run by \`firstFrame\`. The work gives
way to other requests and ends when its caller leaves. After the server's \`maxSimulationMs\` it answers
with the counts that it has. With \`Accept: application/x-ndjson\` a reply comes on a line of its own a
few times a second, the last with \`done\`.`,
  parameters: {
    operation: z.enum(CODEC_NAMES).describe("The code, such as ldpc, or the path of its decoder."),
    parameters: z
      .record(z.string(), z.unknown())
      .default({})
      .describe("The fields of that code's encoder and decoder, such as code and maxIterations."),
    ...noiseParameters,
    maxFrames: z.int().min(1).default(10_000).describe("The most frames of a point."),
    targetErrors: z
      .int()
      .min(0)
      .default(100)
      .describe(
        "A point ends at the frame that makes this many wrong. With 0 it runs to maxFrames.",
      ),
    seed: seedParameter.describe("Picks the data and the noise."),
    firstFrame: firstFrameParameter,
    compare: z
      .enum(["bits", "codeword"])
      .default("bits")
      .describe("Whether errors are counted in the payload or in the whole codeword."),
  },
  nests: "parameters",
  runsLong: true,
  assets: codeAssets,
  assetsFor: ({ operation, parameters }) => ({
    ...codeAssets,
    ...codecOf(operation, parameters).decoder.assets,
  }),
  limits: { ...NOISE_LIMITS, ...LINK_LIMITS, maxSimulationValues: MOST_VALUES },
  inputs: {},
  outputs: COUNT_OUTPUTS,
  example: {
    request: {
      operation: "ldpc",
      parameters: { code: "wifi-648-324" },
      ebN0Db: [1, 4],
      maxFrames: 200,
    },
    reply: { ok: [true, true], frameBits: 324, done: true },
  },
  async configure(settings) {
    const { operation, parameters, maxFrames, seed, firstFrame, compare } = settings.parameters;
    const { assets } = settings;
    const codec = codecOf(operation, parameters);
    if (assets.parityCheck && !codec.decoder.assets) {
      refuse("parityCheck", `parityCheck is given, but ${codec.decoder.path} takes none.`);
    }
    const curve = curveOf(settings.parameters, parameters.noisePhotons, codec.form ?? "llr");
    if (!settings.given("signalPhotons")) warnUnused(settings, ["noisePhotons"], "this channel");
    const warnings: string[] = [];
    const link = await Link.bind(
      codec,
      curve,
      { parameters, assets, warnings },
      compare !== "bits",
    );
    for (const warning of new Set(warnings)) settings.warn(warning);
    const goal = { maxFrames, targetErrors: settings.parameters.targetErrors || Infinity };
    return {
      sizes: { points: curve.values.length },
      async run({ submit: submitNow, watch, warn }) {
        const submit: Submit = (job) => submitNow({ ...job, plan: inBackground(job.plan) });
        const transmitter = await link.open({ seed, firstFrame, submit });
        checkWork(maxFrames, transmitter.channelValues * curve.values.length);
        let nextReport = 0;
        const tallies = await runPoints(transmitter.points, goal, {
          shouldStop: () => watch?.stopCause() !== undefined,
          progress(soFar) {
            if (performance.now() < nextReport) return;
            nextReport = performance.now() + REPORT_MS;
            watch?.report({ outputs: countsOf(soFar, transmitter, false) });
          },
        });
        if (!tallies.every(({ finished }) => finished)) {
          const rest = "Go on with a point that is not ok by adding its frames to firstFrame.";
          warn(`The run was cut short: ${watch?.stopCause()}. ${rest}`);
        }
        return { outputs: countsOf(tallies, transmitter, true) };
      },
    };
  },
});
