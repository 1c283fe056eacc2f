/** TS 36.212 clause by clause, with none of the kernels' tables but the interleaver. */
import type { TurboCode } from "../../../kernels/turbo/buffer.ts";
import { blockSizeOf, interleaverOf } from "../../../kernels/turbo/interleaver.ts";

/** Table 5.1.4-1. */
const PATTERN = [
  0, 16, 8, 24, 4, 20, 12, 28, 2, 18, 10, 26, 6, 22, 14, 30, 1, 17, 9, 25, 5, 21, 13, 29, 3, 19, 11,
  27, 7, 23, 15, 31,
];

/** Figure 5.1.3-2, with the switch down for the last three steps. */
function constituent(c: readonly number[]): { x: number[]; z: number[] } {
  const [x, z]: number[][] = [[], []];
  let [first, second, third] = [0, 0, 0];
  for (let k = 0; k < c.length + 3; k++) {
    x[k] = c[k] ?? second ^ third;
    const fed = x[k] ^ second ^ third;
    z[k] = fed ^ first ^ third;
    [first, second, third] = [fed, first, second];
  }
  return { x, z };
}

/** 5.1.3.2: bit k of stream i is at 3k + i. Filler is encoded as zeros. */
export function encodeStreams(bits: Uint8Array): number[] {
  const K = blockSizeOf(bits.length);
  const c = [...new Uint8Array(K - bits.length), ...bits];
  const { x, z } = constituent(c);
  const { x: x2, z: z2 } = constituent(Array.from(interleaverOf(K), (from) => c[from]));
  const d = [
    [...x.slice(0, K), x[K], z[K + 1], x2[K], z2[K + 1]],
    [...z.slice(0, K), z[K], x[K + 2], z2[K], x2[K + 2]],
    [...z2.slice(0, K), x[K + 1], z[K + 2], x2[K + 1], z2[K + 2]],
  ];
  return Array.from({ length: 3 * (K + 4) }, (_, at) => d[at % 3][Math.floor(at / 3)]);
}

/** 5.1.4.1.1 and 5.1.4.1.2: the circular buffer w, of indices into the streams and nulls. */
export function bufferOf({ k, rateMatching, bufferLength }: TurboCode): (number | null)[] {
  const D = blockSizeOf(k) + 4;
  const F = D - 4 - k;
  const d = (i: number, at: number): number | null => (at < (i < 2 ? F : 0) ? null : 3 * at + i);
  if (!rateMatching) return Array.from({ length: 3 * D }, (_, at) => d(at % 3, Math.floor(at / 3)));
  const R = Math.ceil(D / 32);
  const KP = 32 * R;
  const v = (i: number, at: number): number | null =>
    d(i, ((PATTERN[Math.floor(at / R)] + 32 * (at % R) + (i === 2 ? 1 : 0)) % KP) - (KP - D));
  const w = new Array<number | null>(3 * KP);
  for (let at = 0; at < KP; at++) {
    w[at] = v(0, at);
    w[KP + 2 * at] = v(1, at);
    w[KP + 2 * at + 1] = v(2, at);
  }
  return w.slice(0, bufferLength);
}

/** 5.1.4.1.2: which of the streams' bits is sent at each turn. */
export function selectBits(code: TurboCode, E: number): number[] {
  const w = bufferOf(code);
  const R = Math.ceil((blockSizeOf(code.k) + 4) / 32);
  const k0 = code.rateMatching ? R * (2 * Math.ceil(w.length / (8 * R)) * code.rv + 2) : 0;
  const sent: number[] = [];
  for (let j = 0; sent.length < E; j++) {
    const bit = w[(k0 + j) % w.length];
    if (bit !== null) sent.push(bit);
  }
  return sent;
}
