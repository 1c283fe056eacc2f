import { expandGraph } from "../../handlers/codes/matrix.ts";
import { nrCode } from "../../handlers/nr/base-graphs.ts";
import { firstPositions, minSumDecoder } from "../peers/ldpc.ts";
import { sionna } from "../peers/python.ts";
import type { Case, Peer } from "./case.ts";
import { type Code, decoderCase, encoderCase, type Frames } from "./coded.ts";

export const ITERATIONS = 6;
const FIXED = { maxIterations: ITERATIONS, earlyStop: false };

/** It fills base graph 1 at this lifting size, and sends `columns` of it. */
export function blockCode(liftingSize: number, columns: number): Code {
  const k = 22 * liftingSize;
  return { family: "nr/ldpc", settings: { baseGraph: 1, k, e: columns * liftingSize }, k };
}

/** The general decoder gets the rows that were sent, and zeros for the two punctured columns. */
export function blockPeers({ k, n, llr }: Frames, items: number): Peer[] {
  const liftingSize = k / 22;
  const graph = expandGraph(
    nrCode(1, liftingSize, k, [...Array(n / liftingSize - 20).keys()]).graph,
  );
  const width = n + 2 * liftingSize;
  const whole = new Float32Array(items * width);
  for (let at = 0; at < items; at++) {
    whole.set(llr.subarray(at * n, (at + 1) * n), at * width + 2 * liftingSize);
  }
  const [matrix, iterations] = [{ ...graph, columns: width }, 2 * ITERATIONS];
  return [
    sionna("ldpc_decode", { k, n, iterations }, { llr: llr.subarray(0, items * n) }, items),
    minSumDecoder({ matrix, llr: whole, items, positions: firstPositions(k), iterations }),
  ];
}

function blockCase(
  name: string,
  rate: string,
  [liftingSize, columns]: readonly number[],
  [items, peerItems]: readonly number[],
  ebN0Db: number,
): Case {
  return decoderCase({
    name,
    title: `BG1, Z = ${liftingSize}, rate ${rate}, ${ITERATIONS} iterations`,
    ...{ code: blockCode(liftingSize, columns), items, ebN0Db, steps: 4, options: FIXED },
    peers: (frames) => blockPeers(frames, peerItems),
  });
}

const BLOCK = {
  size: 16896,
  g: 33792,
  targetRate: 0.5,
  modulationOrder: 4,
  rnti: 1,
  scramblingId: 1,
};
const TRANSPORT: Code = { family: "nr/transport-block", settings: BLOCK, k: BLOCK.size };
const UCI: Code = { family: "nr/polar", settings: { link: "uci", k: 100, e: 256 }, k: 100 };

export const NR_CASES: readonly Case[] = [
  blockCase("nr-ldpc-low", "1/3", [384, 66], [256, 2], 2.5),
  blockCase("nr-ldpc-high", "22/24", [384, 24], [256, 4], 5),
  blockCase("nr-ldpc-small", "1/3", [16, 66], [1024, 32], 3),
  encoderCase({
    name: "nr-ldpc-encode",
    title: "BG1, Z = 384, rate 1/3",
    code: blockCode(384, 66),
    items: 256,
    peers: ({ k, n, bits }) => [
      sionna("ldpc_encode", { k, n }, { bits: bits.subarray(0, 32 * k) }, 32),
    ],
  }),
  decoderCase({
    name: "nr-transport-decode",
    title: `${BLOCK.size} bits in 3 blocks, rate 1/2, ${ITERATIONS} iterations`,
    ...{ code: TRANSPORT, items: 64, ebN0Db: 3, steps: 4, options: FIXED },
    peers: ({ n, llr }) => [
      sionna(
        "transport_decode",
        { ...BLOCK, iterations: 2 * ITERATIONS },
        { llr: llr.subarray(0, n) },
        1,
      ),
    ],
  }),
  encoderCase({
    name: "nr-transport-encode",
    title: `${BLOCK.size} bits in 3 blocks, rate 1/2`,
    code: TRANSPORT,
    items: 128,
    peers: ({ k, bits }) => [
      sionna("transport_encode", BLOCK, { bits: bits.subarray(0, 16 * k) }, 16),
    ],
  }),
  decoderCase({
    name: "nr-polar-decode",
    title: "UCI, 100 bits in 256, a list of 8",
    ...{ code: UCI, items: 1024, ebN0Db: 2, options: { listSize: 8 } },
    peers: ({ k, n, llr }) => [
      sionna("uci_decode", { k, n }, { llr: llr.subarray(0, 128 * n) }, 128),
    ],
  }),
  encoderCase({
    name: "nr-polar-encode",
    title: "UCI, 100 bits in 256",
    code: UCI,
    items: 4096,
    peers: ({ k, n, bits }) => [sionna("uci_encode", { k, n }, { bits })],
  }),
];
