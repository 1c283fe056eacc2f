import { noiseVariance, toInt8 } from "../../test/support/channel.ts";
import { compiled, gnuRadio } from "../peers/libraries.ts";
import type { Case } from "./case.ts";
import { type Code, decoderCase, encoderCase } from "./coded.ts";

const k = 2048;
const CODE: Code = { family: "convolutional", settings: { termination: "zero", k }, k };
const TITLE = `K = 7, rate 1/2, frames of ${k}`;
const EB_N0_DB = 3;
/** A symbol without noise is 32 steps. */
const STEPS = 16 * noiseVariance(EB_N0_DB, 1 / 2);
const GNU_RADIO = gnuRadio("fec", "gnuradio_convolutional.cpp");

function viterbiCase(name: string, steps?: number): Case {
  return decoderCase({
    ...{ name, title: TITLE, code: CODE, items: 1024, ebN0Db: EB_N0_DB, steps, measure: "BER" },
    peers({ llr }) {
      const bytes = toInt8(llr, STEPS);
      const input = new Uint8Array(bytes.length).map((_, at) => Math.min(128 - bytes[at], 255));
      return [compiled(GNU_RADIO, ["decode", k], { input })];
    },
  });
}

export const CONVOLUTIONAL_CASES: readonly Case[] = [
  viterbiCase("convolutional-int8", STEPS),
  viterbiCase("convolutional-float32"),
  encoderCase({
    name: "convolutional-encode",
    title: TITLE,
    code: CODE,
    items: 1024,
    peers: ({ bits }) => [compiled(GNU_RADIO, ["encode", k], { input: bits })],
  }),
];
