import { findCode } from "../../handlers/codes/catalogue.ts";
import { expandGraph, type Matrix } from "../../handlers/codes/matrix.ts";
import { ndArray } from "../../kernels/arrays/ndarray.ts";
import { Random } from "../../test/support/channel.ts";
import { firstPositions, itppDecoder, minSumDecoder } from "../peers/ldpc.ts";
import { compiled, gnuRadio } from "../peers/libraries.ts";
import { sionna } from "../peers/python.ts";
import type { Case, Peer } from "./case.ts";
import { bytesIn, errorRate, integersOf } from "./checks.ts";
import { type Code, decoderCase, encodeFrames, encoderCase, packedArray } from "./coded.ts";
import { call } from "./run.ts";

export const matrixOf = (code: string): Matrix => expandGraph(findCode(code).graph);

export function ldpcCode(code: string): Code {
  return { family: "ldpc", settings: { code }, k: findCode(code).k };
}

/** We do not stop early. The peers may flood, which takes twice the iterations of layers. */
function fixedCase(
  name: string,
  title: string,
  code: string,
  [items, peerItems]: readonly number[],
  maxIterations: number,
  ebN0Db: number,
  decoders = [minSumDecoder],
): Case {
  return decoderCase({
    ...{ name, title: `${title}, ${maxIterations} iterations`, code: ldpcCode(code) },
    ...{ items, ebN0Db, steps: 4, options: { maxIterations, earlyStop: false } },
    peers({ k, llr }) {
      const frames = {
        matrix: matrixOf(code),
        llr,
        items: peerItems,
        positions: firstPositions(k),
      };
      return decoders.map((decoder) => decoder({ ...frames, iterations: 2 * maxIterations }));
    },
  });
}

export const PGAB = "pgab-1296-649";
export const FLIP_PROBABILITY = 0.02;

export function flipped(codeword: Uint8Array): Uint8Array {
  const words = new Random(1).words(codeword.length);
  return codeword.map((bit, at) => bit ^ Number(words[at] >>> 0 < FLIP_PROBABILITY * 2 ** 32));
}

/** No package has PGaB, so the peer runs min-sum on the same hard decisions. */
export async function hardPeer(received: Uint8Array, k: number): Promise<Peer> {
  const settings = { code: PGAB, outputs: ["infoPositions"] };
  const where = await call("ldpc/encode", {
    settings,
    inputs: { bits: ndArray(new Uint8Array(k)) },
  });
  const positions = integersOf(bytesIn(where, "infoPositions"));
  const size = Math.log((1 - FLIP_PROBABILITY) / FLIP_PROBABILITY);
  const llr = new Float32Array(received).map((bit) => size * (1 - 2 * bit));
  return minSumDecoder({ matrix: matrixOf(PGAB), llr, positions, items: 64, iterations: 50 });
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
  fixedCase("ldpc-wimax", "WiMAX (2304, 1152)", "wimax-2304-1152", [256, 8], 10, 2.5, [
    itppDecoder,
    minSumDecoder,
  ]),
  fixedCase("ldpc-wifi", "Wi-Fi (1944, 972)", "wifi-1944-972", [256, 32], 10, 2.5),
  fixedCase("ldpc-short", "Wi-Fi (648, 324)", "wifi-648-324", [1024, 128], 10, 3),
  fixedCase("ldpc-dvbs2", "DVB-S2 normal 1/2", DVB, [32, 1], 20, 1.5),
  encoderCase({
    name: "ldpc-encode",
    title: "Wi-Fi (1944, 972)",
    code: ldpcCode("wifi-1944-972"),
    items: 4096,
    async peers({ k, bits }) {
      const identity = new Uint8Array(k * k).map((_, at) => Number(at % (k + 1) === 0));
      const request = {
        settings: { code: "wifi-1944-972" },
        inputs: { bits: ndArray(identity, [k, k]) },
      };
      const generator = bytesIn(await call("ldpc/encode", request), "codeword");
      return [
        sionna("linear_encode", { k }, { generator, bits: bits.subarray(0, 1024 * k) }, 1024),
      ];
    },
  }),
  hard,
  decoderCase({
    name: "dvbs2-decode",
    title: "Normal 1/2 with BCH, stopping early",
    ...{ code: BBFRAME, items: 32, ebN0Db: 1.5, steps: 4 },
    // The peer does neither BCH nor descrambling.
    peerTruth: ({ k, codeword }) => codeword.subarray(0, k),
    peers: ({ k, llr }) => [
      minSumDecoder({
        matrix: matrixOf(DVB),
        llr,
        positions: firstPositions(k),
        items: 1,
        iterations: 50,
      }),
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
