/** Rayleigh channels. A peer's output is its estimates of the symbols, or LLRs for a soft one. */
import { complexArray, ndArray } from "../../kernels/arrays/ndarray.ts";
import { makeScene, type Scene, type SceneOptions } from "../../kernels/mimo/scene.ts";
import { compiled, EIGEN, itppSphere, OPENBLAS } from "../peers/libraries.ts";
import { numpy, sionna } from "../peers/python.ts";
import type { Case, Check, Peer, Settings } from "./case.ts";
import { bytesIn, floatsOf, nearestBits, shareWrong, signsOf } from "./checks.ts";

export function detectionCheck({ bits, bitsPerSymbol }: Scene): Check {
  return {
    measure: "BER",
    ours: (outputs) => shareWrong(bytesIn(outputs, "bits"), bits),
    theirs: (output) => shareWrong(nearestBits(floatsOf(output), bitsPerSymbol), bits),
  };
}

function softCheck({ bits }: Scene): Check {
  const theirs = (llr: Uint8Array): number => shareWrong(signsOf(floatsOf(llr)), bits);
  return { measure: "BER", ours: (outputs) => theirs(bytesIn(outputs, "llr")), theirs };
}

function detectCase(
  name: string,
  detail: string,
  link: SceneOptions,
  options: Settings & { readonly algorithm: string },
  peers: (scene: Scene) => Peer[],
  output: "bits" | "llr" = "bits",
): Case {
  const { receive, transmit, bitsPerSymbol, channels, vectors = 1, noiseVariance } = link;
  const points = 2 ** bitsPerSymbol;
  return {
    name: `mimo-${name}`,
    path: "mimo/detect",
    title: `${options.algorithm}, ${receive}×${transmit} ${points}-QAM${detail}`,
    unit: "vector",
    async make() {
      const scene = makeScene(link);
      return {
        settings: { ...options, modulation: `${points}qam`, outputs: [output] },
        inputs: {
          received: complexArray(scene.received, [channels, vectors, receive]),
          channel: complexArray(scene.channel, [channels, receive, transmit]),
          noiseVariance: ndArray(Float32Array.of(noiseVariance), []),
        },
        items: channels,
        units: channels * vectors,
        check: output === "llr" ? softCheck(scene) : detectionCheck(scene),
        peers: peers(scene),
      };
    },
  };
}

function mmseCase(receive: number, transmit: number, noiseVariance: number): Case {
  const link = { receive, transmit, bitsPerSymbol: 4, channels: 256, noiseVariance };
  const flags = [...EIGEN.flags, `-DRECEIVE=${receive}`, `-DTRANSMIT=${transmit}`];
  return detectCase(
    `mmse-${receive}x${transmit}`,
    "",
    link,
    { algorithm: "mmse" },
    ({ channel, received }) => [
      compiled({ ...EIGEN, flags }, [noiseVariance], { channel, received }),
      numpy("mmse", { receive, transmit, noise: noiseVariance }, { channel, received }),
    ],
  );
}

const sphere =
  (items: number) =>
  ({ transmit, vectors = 1, channel, received }: Scene): Peer[] => [
    itppSphere(transmit, channel, received, items, vectors),
  ];

const kBest =
  (k: number, items: number, soft: boolean) =>
  ({ transmit: streams, bitsPerSymbol: bits, noiseVariance: noise, ...scene }: Scene): Peer[] => {
    const received = scene.received.subarray(0, 2 * items * streams);
    const channel = scene.channel.subarray(0, 2 * items * streams * streams);
    return [sionna("k_best", { streams, bits, k, noise, soft }, { channel, received }, items)];
  };

const square = (
  size: number,
  bitsPerSymbol: number,
  noiseVariance: number,
  channels: number,
): SceneOptions => ({
  ...{ receive: size, transmit: size, bitsPerSymbol, noiseVariance, channels },
});

/** 20 dB at a receive antenna. */
const SMALL = square(4, 4, 0.04, 4096);
const MASSIVE = { receive: 1024, transmit: 128, bitsPerSymbol: 4, channels: 1, noiseVariance: 40 };
const SHARED = { ...SMALL, channels: 64, vectors: 1200 };

export const MIMO_CASES: readonly Case[] = [
  mmseCase(4, 4, 0.04),
  mmseCase(16, 8, 0.4),
  mmseCase(64, 16, 2),
  mmseCase(128, 16, 4),
  detectCase("zf-1024x128", "", MASSIVE, { algorithm: "zf" }, ({ channel, received }) => [
    compiled(OPENBLAS, [MASSIVE.receive, MASSIVE.transmit], { channel, received }),
  ]),
  ...["sphere", "parallel-sphere", "ml", "fixed-complexity"].map((algorithm) =>
    detectCase(algorithm, ", 20 dB", SMALL, { algorithm }, sphere(4096)),
  ),
  detectCase(
    "sphere-shared",
    ", 20 dB, 1,200 vectors a channel",
    SHARED,
    { algorithm: "sphere" },
    sphere(8),
  ),
  detectCase(
    "lr-mmse",
    ", 20 dB, with sic",
    SMALL,
    { algorithm: "lr-mmse", sic: true },
    sphere(4096),
  ),
  detectCase(
    "k-best",
    ", K = 16, LLRs",
    square(8, 4, 10 ** -0.8, 2048),
    { algorithm: "k-best", listSize: 16 },
    kBest(16, 2048, true),
    "llr",
  ),
  detectCase(
    "hybrid",
    ", 20 dB",
    square(16, 6, 0.01, 512),
    { algorithm: "sphere-k-best" },
    kBest(16, 256, false),
  ),
];
