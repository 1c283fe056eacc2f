/** Our whole loop, against a peer's decoder alone on frames of the same kind. */
import { elementsOf, type NdArray } from "../../kernels/arrays/ndarray.ts";
import type { Case, Peer, Settings } from "./case.ts";
import { shareWrong } from "./checks.ts";
import { type Code, type Encoded, encodeFrames, sendFrames } from "./coded.ts";
import { FLIP_PROBABILITY, flipped, hardPeer, ldpcCode, PGAB } from "./ldpc.ts";
import { blockCode, blockPeers, ITERATIONS } from "./nr.ts";

function loopCase(
  name: string,
  title: string,
  run: Settings,
  items: number,
  sample: () => Promise<[Encoded, Peer[]]>,
): Case {
  return {
    ...{ name, path: "simulate", title, unit: "frame", format: "json", wholeCall: true },
    async make() {
      const [{ bits, k }, peers] = await sample();
      const settings = { ...run, maxFrames: items, targetErrors: 0 };
      return {
        settings,
        inputs: {},
        items,
        units: items,
        lone: { settings: { ...settings, maxFrames: 1 } },
        check: {
          measure: "FER",
          ours: ({ fer }) => Number(elementsOf(fer as NdArray)[0]),
          theirs: (output) => shareWrong(output, bits, k),
        },
        peers,
      };
    },
  };
}

const BLOCK: Code = blockCode(384, 66);
const parameters = { ...BLOCK.settings, maxIterations: ITERATIONS, earlyStop: false };

export const SIMULATE_CASES: readonly Case[] = [
  loopCase(
    "simulate-nr",
    `5G BG1, Z = 384, rate 1/3, ${ITERATIONS} iterations, 2.5 dB`,
    { operation: "nr/ldpc", parameters, ebN0Db: 2.5 },
    128,
    async () => {
      const frames = await sendFrames(BLOCK, 2, 2.5);
      return [frames, blockPeers(frames, 2)];
    },
  ),
  loopCase(
    "simulate-pgab",
    `PGaB on 1296 bits, flip rate ${FLIP_PROBABILITY}`,
    { operation: "ldpc-hard", parameters: { code: PGAB }, flipProbability: FLIP_PROBABILITY },
    20_000,
    async () => {
      const frames = await encodeFrames(ldpcCode(PGAB), 64);
      return [frames, [await hardPeer(flipped(frames.codeword), frames.k)]];
    },
  ),
];
