import { findCode } from "../../handlers/codes/catalogue.ts";
import { expandGraph, type Matrix } from "../../handlers/codes/matrix.ts";
import { ndArray } from "../../kernels/arrays/ndarray.ts";
import { Random } from "../../test/support/channel.ts";
import { itppDecoder, itppEncoder } from "../peers/ldpc.ts";
import { compiled, gnuRadio } from "../peers/libraries.ts";
import type { Case, Peer } from "./case.ts";
import { bytesIn, errorRate, integersOf } from "./checks.ts";
import { type Code, decoderCase, encodeFrames, encoderCase, packedArray } from "./coded.ts";
import { call } from "./run.ts";

export const matrixOf = (code: string): Matrix => expandGraph(findCode(code).graph);

export function ldpcCode(code: string): Code {
  return { family: "ldpc", settings: { code }, k: findCode(code).k };
}

/** Neither side stops early. The peers flood, which takes twice the iterations of layers. */
function fixedCase(
  name: string,
  title: string,
  code: string,
  [items, peerItems]: readonly number[],
  maxIterations: number,
  ebN0Db: number,
): Case {
  return decoderCase({
    ...{ name, title: `${title}, ${maxIterations} iterations`, code: ldpcCode(code) },
    ...{ items, ebN0Db, steps: 4, options: { maxIterations, earlyStop: false } },
    peers: ({ k, llr }) => [
      itppDecoder(matrixOf(code), llr, { k, items: peerItems, iterations: 2 * maxIterations }),
    ],
  });
}

export const PGAB = "pgab-1296-649";
export const FLIP_PROBABILITY = 0.02;

export function flipped(codeword: Uint8Array): Uint8Array {
  const words = new Random(1).words(codeword.length);
  return codeword.map((bit, at) => bit ^ Number(words[at] >>> 0 < FLIP_PROBABILITY * 2 ** 32));
}

/** No package has PGaB, so IT++ runs belief propagation on the same hard decisions. */
export async function hardPeer(received: Uint8Array, k: number): Promise<Peer> {
  const settings = { code: PGAB, outputs: ["infoPositions"] };
  const where = await call("ldpc/encode", {
    settings,
    inputs: { bits: ndArray(new Uint8Array(k)) },
  });
  const positions = integersOf(bytesIn(where, "infoPositions"));
  const size = Math.log((1 - FLIP_PROBABILITY) / FLIP_PROBABILITY);
  const llr = new Float32Array(received).map((bit) => size * (1 - 2 * bit));
  return itppDecoder(matrixOf(PGAB), llr, {
    k,
    positions,
    items: 64,
    iterations: 50,
    earlyStop: true,
  });
}

const hard: Case = {
  name: "ldpc-hard",
  path: "ldpc/decode-hard",
  title: `PGaB on 1296 bits, flip rate ${FLIP_PROBABILITY}`,
  unit: "bit",
  async make() {
    const items = 4096;
    const code = ldpcCode(PGAB);
    const { k, n, bits, codeword } = await encodeFrames(code, items);
    const received = flipped(codeword);
    return {
      settings: { ...code.settings, packed: true },
      inputs: { received: packedArray(received, n) },
      items,
      units: bits.length,
      check: errorRate("FER", bits, k),
      peers: [await hardPeer(received, k)],
    };
  },
};

const DVB = "dvbs2-normal-1/2";
const BBFRAME: Code = { family: "dvbs2", settings: { code: DVB }, k: 32208 };

export const LDPC_CASES: readonly Case[] = [
  fixedCase("ldpc-wimax", "WiMAX (2304, 1152)", "wimax-2304-1152", [256, 8], 10, 2.5),
  fixedCase("ldpc-wifi", "Wi-Fi (1944, 972)", "wifi-1944-972", [256, 8], 10, 2.5),
  fixedCase("ldpc-short", "Wi-Fi (648, 324)", "wifi-648-324", [1024, 32], 10, 3),
  fixedCase("ldpc-dvbs2", "DVB-S2 normal 1/2", DVB, [32, 1], 20, 1.5),
  encoderCase({
    name: "ldpc-encode",
    title: "Wi-Fi (1944, 972)",
    code: ldpcCode("wifi-1944-972"),
    items: 4096,
    peers: ({ k, bits }) => [itppEncoder(matrixOf("wifi-1944-972"), 81, bits, k, 16)],
  }),
  hard,
  decoderCase({
    name: "dvbs2-decode",
    title: "Normal 1/2 with BCH, stopping early",
    ...{ code: BBFRAME, items: 32, ebN0Db: 1.5, steps: 4 },
    peers: ({ k, llr }) => [
      itppDecoder(matrixOf(DVB), llr, { k, items: 1, iterations: 50, earlyStop: true }),
    ],
  }),
  encoderCase({
    name: "dvbs2-encode",
    title: "Normal 1/2 with BCH",
    code: BBFRAME,
    items: 128,
    peers: ({ bits }) => [compiled(gnuRadio("dtv", "gnuradio_dvbs2.cpp"), [], { bits })],
  }),
];
