import { complexArray, ndArray } from "../../kernels/arrays/ndarray.ts";
import { makeScene, type Scene } from "../../kernels/mimo/scene.ts";
import { pointsOf } from "../../kernels/modem/constellation.ts";
import { compiled, gnuRadio, liquid } from "../peers/libraries.ts";
import { sionna } from "../peers/python.ts";
import type { Case } from "./case.ts";
import { bytesIn, floatsOf, relativeError, shareWrong, signsOf } from "./checks.ts";
import { packedArray } from "./coded.ts";

const [items, length, bitsPerSymbol] = [64, 3300, 6];
const units = items * length;
const points = Float32Array.from(pointsOf(bitsPerSymbol).flat());

function sceneOf(noiseVariance: number): Scene {
  const link = { receive: 1, transmit: 1, channels: 1, vectors: units };
  return makeScene({ ...link, bitsPerSymbol, noiseVariance }, Float32Array.of(1, 0));
}

const modulate: Case = {
  name: "modem-modulate",
  path: "modem/modulate",
  title: `64-QAM, frames of ${length} symbols`,
  unit: "symbol",
  async make() {
    const { bits, labels, received } = sceneOf(0);
    const theirs = (symbols: Uint8Array): number => relativeError(floatsOf(symbols), received);
    return {
      settings: { modulation: "64qam", n: length * bitsPerSymbol, packed: true },
      inputs: { bits: packedArray(bits, length * bitsPerSymbol) },
      items,
      units,
      check: { measure: "error", ours: (outputs) => theirs(bytesIn(outputs, "symbols")), theirs },
      peers: [compiled(gnuRadio("digital", "gnuradio_mapper.cpp"), [], { labels, points })],
    };
  },
};

const demap: Case = {
  name: "modem-demap",
  path: "modem/demap",
  title: `64-QAM, frames of ${length} symbols, 20 dB`,
  unit: "symbol",
  async make() {
    const noise = 0.01;
    const { bits, received } = sceneOf(noise);
    const theirs = (llr: Uint8Array): number => shareWrong(signsOf(floatsOf(llr)), bits);
    return {
      settings: { modulation: "64qam" },
      inputs: {
        received: complexArray(received, [items, length]),
        noiseVariance: ndArray(Float32Array.of(noise), []),
      },
      items,
      units,
      check: { measure: "BER", ours: (outputs) => theirs(bytesIn(outputs, "llr")), theirs },
      peers: [
        compiled(liquid("liquid_demapper.cpp"), [], { received, points }),
        sionna(
          "demap",
          { bits: bitsPerSymbol, noise },
          { received: received.subarray(0, 2 * length) },
          1,
        ),
      ],
    };
  },
};

export const MODEM_CASES: readonly Case[] = [modulate, demap];
