import { codeOf, inStreamOrder } from "../../test/kernels/turbo/jobs.ts";
import { compiled, itpp } from "../peers/libraries.ts";
import type { Case } from "./case.ts";
import { decoderCase, encoderCase } from "./coded.ts";

const ITPP = itpp("itpp_turbo.cpp");
const ITERATIONS = 6;
/** IT++ gets about this many bits. */
const PEER_BITS = 12_288;

interface Row {
  readonly name: string;
  readonly k: number;
  readonly e: number;
  readonly rate: string;
  readonly ebN0Db: number;
  readonly earlyStop?: boolean;
}

/** We undo the rate matching, and IT++ has that done for it. */
function blockCase({ name, k, e, rate, ebN0Db, earlyStop = false }: Row): Case {
  const items = Math.floor((64 * PEER_BITS) / k);
  const peerItems = Math.floor(PEER_BITS / k);
  return decoderCase({
    name,
    title: `K = ${k}, rate ${rate}, ${earlyStop ? "up to " : ""}${ITERATIONS} iterations`,
    code: { family: "turbo", settings: { k, e }, k },
    ...{ items, ebN0Db, steps: 8, options: { maxIterations: ITERATIONS, earlyStop } },
    peers({ llr }) {
      const first = {
        code: codeOf({ k }),
        e,
        items: peerItems,
        llr: llr.subarray(0, peerItems * e),
      };
      const args = ["decode", k, ITERATIONS, Number(earlyStop)];
      return [compiled(ITPP, args, { input: inStreamOrder(first) }, peerItems)];
    },
  });
}

export const TURBO_CASES: readonly Case[] = [
  blockCase({ name: "turbo-long", k: 6144, e: 18_444, rate: "1/3", ebN0Db: 1 }),
  blockCase({
    name: "turbo-punctured",
    k: 6144,
    e: 8192,
    rate: "3/4",
    ebN0Db: 3.5,
    earlyStop: true,
  }),
  blockCase({ name: "turbo-short", k: 40, e: 132, rate: "1/3", ebN0Db: 2 }),
  encoderCase({
    name: "turbo-encode",
    title: "K = 6144, rate 1/3",
    code: { family: "turbo", settings: { k: 6144, rateMatching: false }, k: 6144 },
    items: 128,
    peers: ({ k, bits }) => [compiled(ITPP, ["encode", k], { input: bits.subarray(0, 8 * k) }, 8)],
  }),
];
