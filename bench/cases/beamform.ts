/** Turbo-HB at its paper's sizes. No package has it, so NumPy does block diagonalisation. */
import { complexArray, ndArray } from "../../kernels/arrays/ndarray.ts";
import { rayleighBlocks } from "../../kernels/beamform/scene.ts";
import { numpy } from "../peers/python.ts";
import type { Case, Check } from "./case.ts";
import { bytesIn, floatsOf, mean } from "./checks.ts";

const [items, noise] = [100, 0.1];
const noiseVariance = ndArray(Float32Array.of(noise), []);
const COMMON = { path: "mimo/hybrid-beamform", unit: "matrix", format: "npz" } as const;
const outputs = ["precoder", "combiner", "sumRate"];

const SUM_RATE: Check = {
  measure: "sum rate",
  ours: (ours) => mean(floatsOf(bytesIn(ours, "sumRate"))),
  theirs: (output) => mean(floatsOf(output)),
};

function digitalCase(baseChains: number, users: number): Case {
  return {
    ...COMMON,
    name: `beamform-${baseChains}`,
    title: `turbo-hb, ${baseChains} chains, ${users} users, 10 dB`,
    async make() {
      const channel = rayleighBlocks(items, { users, baseChains, userChains: 2 });
      return {
        settings: { streams: 2, outputs },
        inputs: { channel: complexArray(channel, [items, users, 2, baseChains]), noiseVariance },
        items,
        units: items,
        check: SUM_RATE,
        peers: [numpy("block_diagonal", { users, chains: baseChains, noise }, { channel })],
      };
    },
  };
}

const analog: Case = {
  ...COMMON,
  name: "beamform-analog",
  title: "turbo-hb, 8 chains, 4 users, from 64 and 8 antennas",
  async make() {
    const channel = rayleighBlocks(items, { users: 4, userChains: 8, baseChains: 64 });
    return {
      settings: { streams: 2, baseChains: 8, userChains: 2, outputs },
      inputs: { antennaChannel: complexArray(channel, [items, 4, 8, 64]), noiseVariance },
      items,
      units: items,
      check: SUM_RATE,
      peers: [],
    };
  },
};

export const BEAMFORM_CASES: readonly Case[] = [digitalCase(8, 4), digitalCase(16, 8), analog];
