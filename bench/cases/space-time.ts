import { complexArray, ndArray } from "../../kernels/arrays/ndarray.ts";
import { pointsOf } from "../../kernels/modem/constellation.ts";
import { linearForm, makeBlocks } from "../../kernels/space-time/blocks.ts";
import { spaceTimeCode } from "../../kernels/space-time/codes.ts";
import { itppSphere } from "../peers/libraries.ts";
import { numpy } from "../peers/python.ts";
import type { Case } from "./case.ts";
import { difference } from "./checks.ts";
import { detectionCheck } from "./mimo.ts";

const items = 1 << 15;
const settings = { code: "silver", modulation: "16qam" };
const LINK = { receive: 4, transmit: 4, bitsPerSymbol: 4, channels: items, noiseVariance: 0.02 };

/** IT++ searches the equivalent 4×4 channel, which it gets at no charge. */
const decode: Case = {
  name: "space-time-decode",
  path: "space-time/decode",
  title: "Silver, 16-QAM, 2 antennas, 20 dB",
  unit: "bit",
  async make() {
    const code = spaceTimeCode("silver");
    const scene = makeBlocks(code, LINK);
    const linear = scene.received.map((part, at) => (at % 4 === 3 ? -part : part));
    return {
      settings: { ...settings, outputs: ["bits"] },
      inputs: {
        received: complexArray(scene.received, [items, 2, 2]),
        channel: complexArray(scene.channel, [items, 2, 2]),
      },
      items,
      units: scene.bits.length,
      check: detectionCheck(scene),
      peers: [itppSphere(4, linearForm(code, 4, scene.channel), linear, 4096)],
    };
  },
};

const encode: Case = {
  name: "space-time-encode",
  path: "space-time/encode",
  title: "Silver, 16-QAM",
  unit: "bit",
  async make() {
    const code = spaceTimeCode("silver");
    const { bits, labels } = makeBlocks(code, LINK);
    const points = Float32Array.from(pointsOf(4).flat());
    return {
      settings,
      inputs: { bits: ndArray(bits, [items, 16]) },
      items,
      units: bits.length,
      check: difference("codeword"),
      peers: [
        numpy("space_time", {}, { labels, points, weights: Float32Array.from(code.weights) }),
      ],
    };
  },
};

export const SPACE_TIME_CASES: readonly Case[] = [decode, encode];
