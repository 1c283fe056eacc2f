import { construct } from "../../handlers/polar/construction.ts";
import { compiled, gnuRadio } from "../peers/libraries.ts";
import { sionna } from "../peers/python.ts";
import type { Files } from "../peers/worker.ts";
import type { Case, Peer } from "./case.ts";
import { type Code, decoderCase, encoderCase } from "./coded.ts";

const [n, k] = [1024, 512];
const CODE: Code = { family: "polar", settings: { n, k }, k };
const CHECKED: Code = { family: "polar", settings: { n, k, crc: "16" }, k: k - 16 };
/** Sionna never stops early. With fewer it loses frames at 5 dB, where we lose none. */
const SIONNA_ITERATIONS = 5;

const positions = (): Int32Array =>
  Int32Array.from(construct({ construction: "polarization-weight", n, k }));

/** A list of 0 asks for the encoder. The peer gives the first `payload` information bits. */
function gnuRadioPolar(listSize: number, payload: number, files: Files, items?: number): Peer {
  const program = gnuRadio("fec", "gnuradio_polar.cpp");
  return compiled(program, [n, listSize, payload], { ...files, positions: positions() }, items);
}

export const POLAR_CASES: readonly Case[] = [
  decoderCase({
    name: "polar-bp",
    title: "(1024, 512), belief propagation",
    ...{ code: CODE, items: 512, ebN0Db: 5, options: { algorithm: "bp" } },
    peers: ({ llr }) => [
      sionna(
        "polar_propagate",
        { n, iterations: SIONNA_ITERATIONS },
        { llr: llr.subarray(0, 256 * n), positions: positions() },
        256,
      ),
    ],
  }),
  decoderCase({
    name: "polar-sc",
    title: "(1024, 512), successive cancellation",
    ...{ code: CODE, items: 2048, ebN0Db: 2, options: { algorithm: "sc" } },
    peers: ({ llr }) => [gnuRadioPolar(1, k, { llr })],
  }),
  decoderCase({
    name: "polar-list",
    title: "(1024, 512), a list of 8",
    ...{ code: CODE, items: 512, ebN0Db: 2, options: { algorithm: "scl", listSize: 8 } },
    peers: ({ llr }) => [gnuRadioPolar(8, k, { llr: llr.subarray(0, 128 * n) }, 128)],
  }),
  decoderCase({
    name: "polar-hybrid",
    title: "(1024, 512) with CRC-16, propagation and then a list of 8",
    ...{ code: CHECKED, items: 512, ebN0Db: 3, options: { algorithm: "bp-scl", listSize: 8 } },
    peers: ({ llr }) => [gnuRadioPolar(8, CHECKED.k, { llr: llr.subarray(0, 128 * n) }, 128)],
  }),
  encoderCase({
    name: "polar-encode",
    title: "(1024, 512)",
    code: CODE,
    items: 4096,
    peers: ({ bits }) => [gnuRadioPolar(0, k, { bits })],
  }),
];
