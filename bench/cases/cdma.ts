import { complexArray, ndArray } from "../../kernels/arrays/ndarray.ts";
import { cellBursts } from "../../kernels/cdma/scene.ts";
import type { Case } from "./case.ts";
import { bytesIn, shareWrong } from "./checks.ts";

/** Half slots, which last 25 ms together. */
const items = 36;

function detectCase(algorithm: string): Case {
  return {
    name: `cdma-${algorithm}`,
    path: "cdma/detect",
    title: `${algorithm}, half slots of 16 users on 2 antennas, 6 dB`,
    unit: "frame",
    async make() {
      const bursts = cellBursts({ items, ebN0Db: 6, mostOffset: 1000 });
      const { antennas, samples, chips, taps, spreadingFactors } = bursts.link;
      const users = spreadingFactors.length;
      return {
        settings: { algorithm, outputs: ["bits"] },
        inputs: {
          received: complexArray(bursts.received, [items, antennas, samples]),
          codes: complexArray(bursts.codes, [users, chips]),
          tapGains: complexArray(bursts.tapGains, [items, users, antennas, taps]),
          tapDelays: ndArray(bursts.tapDelays, [items, users, antennas, taps]),
          frequencyOffsets: ndArray(bursts.frequencyOffsets, [items, users]),
          noiseVariance: ndArray(Float32Array.of(bursts.noiseVariance), []),
        },
        items,
        units: items,
        check: {
          measure: "BER",
          ours: (outputs) => shareWrong(bytesIn(outputs, "bits"), bursts.bits),
        },
        peers: [],
      };
    },
  };
}

export const CDMA_CASES: readonly Case[] = ["post-fsc-pic", "mmse"].map(detectCase);
