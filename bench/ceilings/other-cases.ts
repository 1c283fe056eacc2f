/** Requests for the kernels that no row of the performance table launches. */
import { type NdArray, ndArray } from "../../kernels/arrays/ndarray.ts";
import { Random } from "../../test/support/channel.ts";
import type { Case } from "../cases/case.ts";
import { call } from "../cases/run.ts";

const [items, generationSize, packetLength] = [64, 64, 1024];

export const OTHER_CASES: readonly Case[] = [
  {
    name: "rlnc-binary",
    path: "rlnc/decode",
    title: `${generationSize} packets of 1 KiB over GF(2)`,
    unit: "B",
    async make() {
      const settings = { fieldSize: 2, generationSize, packetLength };
      const units = items * generationSize * packetLength;
      const data = ndArray(new Uint8Array(new Random(1).words(units / 4).buffer));
      const count = generationSize + 16;
      const { packets } = await call("rlnc/encode", {
        settings: { ...settings, count },
        inputs: { data },
      });
      const inputs = { packets: packets as NdArray };
      return { settings, inputs, items, units, check: { measure: "" }, peers: [] };
    },
  },
];
