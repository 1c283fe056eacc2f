import { ndArray } from "../../kernels/arrays/ndarray.ts";
import { sizesOf } from "../../kernels/scppm/code.ts";
import { codeOf, makeFrames } from "../../test/kernels/scppm/link.ts";
import { Random } from "../../test/support/channel.ts";
import { ownProgram } from "../peers/libraries.ts";
import type { Case } from "./case.ts";
import { bytesIn, errorRate, integersOf, shareWrong } from "./checks.ts";
import { packedArray } from "./coded.ts";
import { call } from "./run.ts";

const items = 32;

function decodeCase(ppmOrder: number, signalDb: number, noisePhotons: number): Case {
  return {
    name: `scppm-${ppmOrder}`,
    path: "scppm/decode",
    title: `${ppmOrder}-PPM, rate 1/2, ${signalDb} dB`,
    unit: "bit",
    async make() {
      const { bits, counts, weight } = makeFrames(codeOf(ppmOrder), signalDb, noisePhotons, items);
      const signalPhotons = 10 ** (signalDb / 10);
      const flags = [`-DBITS=${Math.log2(ppmOrder)}`];
      return {
        settings: {
          ppmOrder,
          rate: "1/2",
          randomize: true,
          signalPhotons,
          noisePhotons,
          packed: true,
        },
        inputs: { counts: ndArray(counts, [items, counts.length / items / ppmOrder, ppmOrder]) },
        items,
        units: bits.length,
        check: errorRate("FER", bits, bits.length / items),
        peers: [ownProgram("scalar_scppm.cpp", flags, [weight], { counts })],
      };
    },
  };
}

const encode: Case = {
  name: "scppm-encode",
  path: "scppm/encode",
  title: "16-PPM, rate 1/2",
  unit: "bit",
  async make() {
    const settings = { ppmOrder: 16, rate: "1/2" };
    const { k } = sizesOf(codeOf(16));
    const bits = new Random(1).bits(items * k);
    return {
      settings: { ...settings, packed: true },
      inputs: { bits: packedArray(bits, k) },
      items,
      units: bits.length,
      check: {
        measure: "wrong bits",
        async ours(outputs) {
          const symbols = integersOf(bytesIn(outputs, "symbols"));
          const slots = new Float32Array(16 * symbols.length);
          for (const [at, slot] of symbols.entries()) slots[16 * at + slot] = 8;
          const inputs = { logLikelihoods: ndArray(slots, [items, symbols.length / items, 16]) };
          return shareWrong(
            bytesIn(await call("scppm/decode", { settings, inputs }), "bits"),
            bits,
          );
        },
      },
      peers: [],
    };
  },
};

export const SCPPM_CASES: readonly Case[] = [
  decodeCase(4, 4.2, 1),
  decodeCase(64, 3.3, 0.2),
  encode,
];
