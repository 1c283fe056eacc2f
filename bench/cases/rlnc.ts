/** One generation a request. ISA-L gets the coefficients that we drew. */
import { type NdArray, ndArray } from "../../kernels/arrays/ndarray.ts";
import { Random } from "../../test/support/channel.ts";
import { isal } from "../peers/libraries.ts";
import type { Case, Settings } from "./case.ts";
import { bytesIn, shareWrong } from "./checks.ts";
import { call } from "./run.ts";

interface Generation {
  readonly settings: Settings;
  readonly data: NdArray;
  readonly packets: NdArray;
  /** Of each of these packets. */
  headers(packets: Uint8Array): Uint8Array;
  payloads(packets: Uint8Array): Uint8Array;
  /** The share of the bytes that are wrong once these are decoded. */
  wrongAfter(packets: NdArray): Promise<number>;
}

async function generationOf(size: number, length: number): Promise<Generation> {
  const settings = { generationSize: size, packetLength: length };
  const bytes = new Uint8Array(new Random(size).words((size * length) / 4).buffer);
  const data = ndArray(bytes, [1, size, length]);
  const { packets } = await call("rlnc/encode", {
    settings: { ...settings, count: size },
    inputs: { data },
  });
  const width = size + length;
  const columns = (from: number, to: number) => (all: Uint8Array) =>
    Buffer.concat(
      Array.from({ length: size }, (_, k) => all.subarray(k * width + from, k * width + to)),
    );
  return {
    ...{ settings, data, packets: packets as NdArray },
    headers: columns(0, size),
    payloads: columns(size, width),
    wrongAfter: async (packets) =>
      shareWrong(
        bytesIn(await call("rlnc/decode", { settings, inputs: { packets } }), "data"),
        bytes,
      ),
  };
}

const titleOf = (size: number, length: number): string => `${size} packets of ${length / 1024} KiB`;

function encodeCase(size: number, length: number): Case {
  return {
    name: `rlnc-encode-${size}`,
    path: "rlnc/encode",
    title: titleOf(size, length),
    unit: "B",
    async make() {
      const { settings, data, packets, headers, payloads, wrongAfter } = await generationOf(
        size,
        length,
      );
      return {
        settings: { ...settings, count: size },
        inputs: { data },
        items: 1,
        units: size * length,
        check: {
          measure: "wrong bytes",
          ours: (outputs) => wrongAfter(outputs.packets as NdArray),
          theirs: (output, ours) => shareWrong(output, payloads(bytesIn(ours, "packets"))),
        },
        peers: [
          isal("encode", size, length, { coefficients: headers(packets.data), data: data.data }),
        ],
      };
    },
  };
}

function recodeCase(size: number, length: number): Case {
  return {
    name: "rlnc-recode",
    path: "rlnc/recode",
    title: titleOf(size, length),
    unit: "B",
    async make() {
      const { settings, packets, wrongAfter } = await generationOf(size, length);
      const coefficients = new Uint8Array(new Random(1).words((size * size) / 4).buffer);
      return {
        settings,
        inputs: { packets, coefficients: ndArray(coefficients, [1, size, size]) },
        items: 1,
        units: size * length,
        check: {
          measure: "wrong bytes",
          ours: (outputs) => wrongAfter(outputs.packets as NdArray),
          theirs: (output, ours) => shareWrong(output, bytesIn(ours, "packets")),
        },
        peers: [isal("encode", size, size + length, { coefficients, data: packets.data })],
      };
    },
  };
}

function decodeCase(algorithm: string, size: number, length: number): Case {
  return {
    name: `rlnc-${algorithm}-${size}`,
    path: "rlnc/decode",
    title: `${titleOf(size, length)}, ${algorithm}`,
    unit: "B",
    async make() {
      const { settings, data, packets, headers, payloads } = await generationOf(size, length);
      const theirs = (found: Uint8Array): number => shareWrong(found, data.data);
      const files = { coefficients: headers(packets.data), data: payloads(packets.data) };
      return {
        settings: { ...settings, algorithm, outputs: ["data", "ok"] },
        inputs: { packets },
        items: 1,
        units: size * length,
        check: {
          measure: "wrong bytes",
          ours: (outputs) => theirs(bytesIn(outputs, "data")),
          theirs,
        },
        peers: [isal("decode", size, length, files)],
      };
    },
  };
}

export const RLNC_CASES: readonly Case[] = [
  encodeCase(16, 1024),
  encodeCase(32, 4096),
  encodeCase(128, 4096),
  recodeCase(32, 4096),
  decodeCase("block", 32, 4096),
  decodeCase("block", 128, 4096),
  decodeCase("gauss-jordan", 32, 4096),
];
